// Runs the program that checks a signature: with no shell, and the signature in a file that only we can read.
import { type Bytes, bytesFromText, textFromBytes } from '../../base/bytes';
import { addCleanup, expectCleanup, removeCleanup } from '../../os/cleanup';
import { RefstoreError, describeErrno, hasErrno } from '../../base/errors';
import * as fs from '../../os/fs';
import { pathFrom } from '../../os/paths';
import { randomSuffix } from '../../os/pending-file';
import { locateProgram } from '../../repository/git-installation';
import type { Repository } from '../../repository/repository';

const MAX_VERIFIER_OUTPUT = 16 << 20;
const OWNER_ONLY = 0o600;

export interface VerifierRun {
  readonly succeeded: boolean;
  readonly stdout: Bytes;
  readonly stderr: Bytes;
}

export interface Verifier {
  readonly signatureFile: Bytes;
  run(args: readonly Bytes[], input: Bytes): VerifierRun;
}

export function withVerifier<T>(
  repository: Repository,
  program: Bytes,
  signature: Bytes,
  use: (verifier: Verifier) => T,
): T {
  const directory = pathFrom(repository.baseDir, repository.env.TMPDIR || systemTemporaryDirectory());
  const signatureFile = pathFrom(directory, `.refstore-signature-${randomSuffix()}${randomSuffix()}`);
  const remove = (): void => fs.removeFile(signatureFile);
  expectCleanup();
  const fd = fs.open(signatureFile, 'wx', OWNER_ONLY);
  addCleanup(remove);
  try {
    try {
      fs.writeAll(fd, signatureFile, signature);
    } finally {
      fs.close(fd, signatureFile);
    }
    return use({ signatureFile, run: (args, input) => runProgram(repository, program, args, input) });
  } finally {
    removeCleanup(remove);
    remove();
  }
}

function systemTemporaryDirectory(): Bytes {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return bytesFromText((require('node:os') as typeof import('node:os')).tmpdir());
}

function runProgram(repository: Repository, program: Bytes, args: readonly Bytes[], input: Bytes): VerifierRun {
  const path = locateProgram(program, repository.env);
  if (!path) return notStarted(repository, program, 'No such file or directory');
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const variables = Object.entries(repository.env).map(([name, value]) => [name, value && textFromBytes(value)]);
  const { error, status, signal, stdout, stderr } = spawnSync(textFromBytes(path), args.map(textFromBytes), {
    cwd: textFromBytes(repository.baseDir),
    env: Object.fromEntries(variables),
    input: Buffer.from(input, 'latin1'),
    encoding: 'latin1',
    maxBuffer: MAX_VERIFIER_OUTPUT,
  });
  if (hasErrno(error, 'ENOBUFS')) {
    throw new RefstoreError(
      'LIMIT_EXCEEDED',
      `'${program}' printed more than the limit of ${MAX_VERIFIER_OUTPUT} bytes`,
    );
  }
  // Ctrl-C reaches the verifier too. That is no verdict, and a sort would otherwise run on through all signatures.
  if (signal === 'SIGINT') throw new RefstoreError('IO', `'${program}' was interrupted`);
  // A verifier may well turn a signature down before it has read the payload.
  if (error === undefined || hasErrno(error, 'EPIPE')) return { succeeded: status === 0, stdout, stderr };
  return notStarted(repository, program, describeErrno(error));
}

function notStarted({ reporter }: Repository, program: Bytes, reason: Bytes): VerifierRun {
  reporter.error(`cannot run ${program}: ${reason}`);
  return { succeeded: false, stdout: '', stderr: '' };
}
