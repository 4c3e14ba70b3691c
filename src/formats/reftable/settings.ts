import { MAX_RESTARTS } from './table/block-writer';
import { MAX_BLOCK_SIZE } from './table/frame';
import { DEFAULT_LAYOUT, type TableLayout } from './table/table-writer';
import { type Config, type ConfigEntry, UNSIGNED, booleanOf, configError, integerOf } from '../../repository/config';

export interface ReftableSettings {
  readonly layout: TableLayout;
  readonly geometricFactor: number;
  readonly lockTimeoutMs: number;
}

const DEFAULT_GEOMETRIC_FACTOR = 2;
const MAX_GEOMETRIC_FACTOR = 255;
const DEFAULT_LOCK_TIMEOUT_MS = 100;
const SIGNED_64 = { min: -(2 ** 63), max: 2 ** 63 };

function atMost(limit: number, complaint: string): (entry: ConfigEntry) => number {
  return (entry) => {
    const value = integerOf(entry, UNSIGNED);
    if (value > limit) throw configError(complaint);
    return value;
  };
}

function lockTimeoutOf(entry: ConfigEntry): number {
  const value = integerOf(entry, SIGNED_64);
  if (value < -1) throw configError('reftable lock timeout does not support negative values other than -1');
  return value;
}

/** The `reftable.*` settings. A size or factor of 0 stands for its default. */
export function readSettings(config: Config): ReftableSettings {
  // Git rejects a bad value even where a later one overrides it.
  const last = <T>(name: string, parse: (entry: ConfigEntry) => T): T | undefined =>
    config.entries
      .filter(({ key }) => key === `reftable.${name}`)
      .map(parse)
      .at(-1);
  const blockSize = last('blocksize', atMost(MAX_BLOCK_SIZE, 'reftable block size cannot exceed 16MB'));
  // Git's message does name the block size here.
  const interval = last('restartinterval', atMost(MAX_RESTARTS, `reftable block size cannot exceed ${MAX_RESTARTS}`));
  const factor = last(
    'geometricfactor',
    atMost(MAX_GEOMETRIC_FACTOR, `reftable geometric factor cannot exceed ${MAX_GEOMETRIC_FACTOR}`),
  );
  return {
    layout: {
      blockSize: blockSize || DEFAULT_LAYOUT.blockSize,
      restartInterval: interval || DEFAULT_LAYOUT.restartInterval,
      indexObjects: last('indexobjects', booleanOf) ?? DEFAULT_LAYOUT.indexObjects,
    },
    geometricFactor: factor || DEFAULT_GEOMETRIC_FACTOR,
    lockTimeoutMs: last('locktimeout', lockTimeoutOf) ?? DEFAULT_LOCK_TIMEOUT_MS,
  };
}
