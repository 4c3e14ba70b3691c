// Runs the commands that `update-ref --stdin` reads.
import { type Bytes, isSpace } from '../../src/base/bytes';
import { Pacer, nextTurn } from '../../src/os/pacing';
import type { Context } from '../cli/context';
import { fatal } from '../cli/failures';
import { type Fields, LineFields, NulFields } from './fields';
import { LineFaults } from './line-faults';
import type { UpdateSettings } from './options';
import { Records } from './records';
import { type ControlWord, Session } from './session';
import { UPDATE_COMMANDS, parseUpdate } from './update-parser';

export interface ScriptOptions extends UpdateSettings {
  readonly isNulTerminated: boolean;
  readonly isBatch: boolean;
}

const CONTROL_WORDS: readonly ControlWord[] = ['start', 'prepare', 'commit', 'abort'];

export async function runScript(context: Context, options: ScriptOptions): Promise<void> {
  const faults = new LineFaults();
  try {
    await runCommands(context, options, faults);
  } catch (error) {
    throw faults.explain(error);
  }
}

async function runCommands(context: Context, options: ScriptOptions, faults: LineFaults): Promise<void> {
  const store = context.store();
  const session = new Session(store, context, options.isBatch);
  const records = new Records(context.input(), options.isNulTerminated ? '\0' : '\n');
  const lineEnd = options.isNulTerminated ? '' : '\n';
  const pacer = new Pacer();
  let settings: UpdateSettings = options;
  for (let record; (record = records.take() ?? (await records.wait())) !== undefined;) {
    if (!options.isNulTerminated) faults.noteLine(record);
    const verb = record.slice(0, Math.max(0, record.indexOf(' ')));
    const syntax = UPDATE_COMMANDS.get(verb);
    if (syntax !== undefined) {
      const start = verb.length + 1;
      let fields: Fields;
      if (options.isNulTerminated) {
        const values = [record.slice(start)];
        while (values.length < syntax.fieldCount && (record = records.take() ?? (await records.wait())) !== undefined) {
          values.push(record);
        }
        fields = new NulFields(values);
      } else {
        fields = new LineFields(record, start);
      }
      session.expectOpen();
      session.add(parseUpdate(store, verb, syntax, fields, settings), verb);
      settings = options;
    } else if (verb === 'option') {
      session.expectOpen();
      if (record !== `option no-deref${lineEnd}`) fatal(`option unknown: ${record.slice(verb.length + 1)}`);
      settings = { ...options, noDeref: true };
    } else {
      await session.control(controlWordOf(record, lineEnd));
    }
    if (pacer.isDue()) await nextTurn();
  }
  await session.finish();
}

function controlWordOf(record: Bytes, lineEnd: Bytes): ControlWord {
  if (record === lineEnd) fatal('empty command in input');
  if (isSpace(record.charCodeAt(0))) fatal(`whitespace before command: ${record}`);
  const word = CONTROL_WORDS.find((candidate) => record === candidate + lineEnd);
  return word ?? fatal(`unknown command: ${record}`);
}
