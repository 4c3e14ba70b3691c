import { type Bytes, bytesFromText } from '../base/bytes';
import { readFile } from './fs';

export type Environment = Readonly<Record<string, Bytes | undefined>>;

const MAX_PROCESS_RECORD = 1 << 28;

/**
 * Node.js decodes arguments and variables as UTF-8 and loses other bytes. Linux still has them in
 * /proc; elsewhere this gives undefined and the replacement characters stay.
 */
export function rawProcessRecord(record: 'cmdline' | 'environ'): Bytes[] | undefined {
  try {
    return readFile(`/proc/self/${record}`, MAX_PROCESS_RECORD)?.split('\0').slice(0, -1);
  } catch {
    return undefined;
  }
}

export function hasLostBytes(text: string): boolean {
  return text.includes('\ufffd');
}

export function processEnvironment(): Environment {
  const environment: Record<string, Bytes> = {};
  for (const [name, value = ''] of Object.entries(process.env)) {
    const raw = hasLostBytes(value)
      ? rawProcessRecord('environ')?.find((entry) => entry.startsWith(`${name}=`))
      : undefined;
    environment[name] = raw?.slice(name.length + 1) ?? bytesFromText(value);
  }
  return environment;
}
