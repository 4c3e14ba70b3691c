import { type Bytes, bytesFromText } from '../base/bytes';
import { unlessFailing } from '../base/errors';
import { isDirectory, readFile } from './fs';
import { portablePath } from './paths';
import { IS_WINDOWS } from './system';

export type Environment = Readonly<Record<string, Bytes | undefined>>;

const MAX_PROCESS_RECORD = 1 << 28;
/** Windows ignores the case of a variable's name, and usually spells the first of these `Path`. */
const UPPER_CASE_NAME = /^(?:PATH|HOME(?:DRIVE|PATH)?|USER(?:NAME|PROFILE)|(?:GIT|XDG)_\w+)$/i;

/**
 * Node.js decodes arguments and variables as UTF-8 and loses other bytes. Linux still has them in
 * /proc; elsewhere this gives undefined and the replacement characters stay.
 */
export function rawProcessRecord(record: 'cmdline' | 'environ'): Bytes[] | undefined {
  const content = unlessFailing(() => readFile(`/proc/self/${record}`, MAX_PROCESS_RECORD));
  return content?.split('\0').slice(0, -1);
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
  return asGitSeesIt(environment);
}

/** As cmd and PowerShell set no HOME, Git for Windows makes one from their variables. */
function windowsHome({ HOME, HOMEDRIVE, HOMEPATH, USERPROFILE }: Environment): Bytes | undefined {
  if (HOME) return HOME;
  // The home drive may be a network share that is not connected.
  const onHomeDrive = HOMEDRIVE && HOMEPATH ? HOMEDRIVE + HOMEPATH : undefined;
  return onHomeDrive !== undefined && unlessFailing(() => isDirectory(onHomeDrive)) ? onHomeDrive : USERPROFILE;
}

/** Changes nothing except on Windows, where it settles HOME and the case of the names that git knows. */
export function asGitSeesIt(environment: Environment): Environment {
  if (!IS_WINDOWS) return environment;
  const env: Environment = Object.fromEntries(
    Object.entries(environment).map(([name, value]) => [UPPER_CASE_NAME.test(name) ? name.toUpperCase() : name, value]),
  );
  const home = windowsHome(env);
  return home ? { ...env, HOME: portablePath(home) } : env;
}
