const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { git, needsGit, needsProgram, run, start, TOOL, tryTool } = require('../support/processes');
const { scratchDirectory } = require('../support/repositories');
const { assertSameListing, createRawRepository } = require('./support');

const FIELDS = ['grade', 'signer', 'key', 'fingerprint', 'primarykeyfingerprint', 'trustlevel'];
const FORMAT = `--format=%(refname:short) ${FIELDS.map((field) => `%(signature:${field})`).join('|')}\n%(signature)`;
const MADE_UP_SIGNATURE = 'gpgsig -----BEGIN PGP SIGNATURE-----\n \n abc\n -----END PGP SIGNATURE-----\n';

function succeed(program, args, options) {
  const { status, stdout, stderr } = run(program, '/', args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}: ${stderr}`);
  return stdout;
}

/** Makes the branches `name`, signed by `key`, and `name-forged`, with the message changed afterwards. */
function addSigned(repository, name, format, key, env) {
  const args = [
    '-c',
    `gpg.format=${format}`,
    'commit-tree',
    `-S${key}`,
    '-m',
    'true',
    repository.addObject('tree', ''),
  ];
  const oid = git(repository.directory, args, { env }).trim();
  const content = git(repository.directory, ['cat-file', 'commit', oid]);
  repository.setRef(`refs/heads/${name}`, oid);
  repository.setRef(`refs/heads/${name}-forged`, repository.addObject('commit', content.replace(/true\n$/, 'false\n')));
}

function gradesIn({ stdout }) {
  return Object.fromEntries([...stdout.matchAll(/^([a-z-]+) ([A-Z])\|/gm)].map(([, name, grade]) => [name, grade]));
}

function gnupgHome(t) {
  const env = {};
  t.teardown(() => run('gpgconf', '/', ['--kill', 'all'], { env }));
  env.GNUPGHOME = scratchDirectory(t);
  return env;
}

t.test('OpenPGP keys in every state', needsProgram('gpg'), async (t) => {
  const env = gnupgHome(t);
  const gpg = (args, input) => succeed('gpg', ['--batch', '--passphrase=', ...args], { env, input });
  const repository = createRawRepository(t);
  const fingerprints = {};
  for (const name of ['trusted', 'stranger', 'missing', 'revoked']) {
    gpg(['--quick-generate-key', `${name} é <${name}@example.com>`, 'ed25519', 'sign', 'never']);
    fingerprints[name] = gpg(['--with-colons', '--list-keys', name]).match(/^fpr:+(\w+)/m)[1];
    if (name === 'trusted') gpg(['--quick-add-key', fingerprints.trusted, 'ed25519', 'sign', 'never']);
    addSigned(repository, name, 'openpgp', name, env);
  }
  repository.setRef('refs/heads/unsigned', repository.addCommit());
  gpg(['--import-ownertrust'], `${fingerprints.stranger}:2:\n`);
  gpg(['--yes', '--delete-secret-and-public-key', fingerprints.missing]);
  const revocation = fs.readFileSync(`${env.GNUPGHOME}/openpgp-revocs.d/${fingerprints.revoked}.rev`, 'latin1');
  gpg(['--import'], revocation.replace(':-----BEGIN', '-----BEGIN'));
  gpg(['--check-trustdb']);

  const grades = gradesIn(assertSameListing(t, repository.directory, [FORMAT], { env }));
  t.has(grades, { trusted: 'G', 'trusted-forged': 'B', stranger: 'U', missing: 'E', revoked: 'R', unsigned: 'N' });
  for (const level of ['ultimate', 'absurd']) {
    assertSameListing(t, repository.directory, [FORMAT, 'refs/heads/stranger'], {
      env,
      config: [`gpg.minTrustLevel=${level}`],
    });
  }
});

t.test('an X.509 certificate', needsProgram('gpgsm'), async (t) => {
  const env = gnupgHome(t);
  const gpgsm = (args, input) =>
    succeed('gpgsm', ['--batch', '--pinentry-mode=loopback', '--passphrase-fd=0', ...args], { env, input });
  const request = path.join(env.GNUPGHOME, 'request');
  fs.writeFileSync(`${env.GNUPGHOME}/gpgsm.conf`, 'disable-crl-checks\ndisable-dirmngr\n');
  fs.writeFileSync(request, 'Key-Type: RSA\nKey-Length: 2048\nKey-Usage: sign\nSerial: random\nName-DN: CN=Signer\n');
  gpgsm(['--output', `${request}.der`, '--generate-key', request], '\n');
  gpgsm(['--import', `${request}.der`], '\n');
  const fingerprint = gpgsm(['--with-colons', '--list-keys'], '\n').match(/^fpr:+(\w+)/m)[1];
  fs.writeFileSync(`${env.GNUPGHOME}/trustlist.txt`, `${fingerprint} S relax\n`);
  succeed('gpgconf', ['--reload', 'gpg-agent'], { env });
  const repository = createRawRepository(t);
  addSigned(repository, 'signed', 'x509', fingerprint, env);
  t.strictSame(gradesIn(assertSameListing(t, repository.directory, [FORMAT], { env })), {
    signed: 'G',
    'signed-forged': 'B',
  });
});

for (const hash of ['sha1', 'sha256']) {
  t.test(`SSH keys in a ${hash} repository`, needsProgram('ssh-keygen'), async (t) => {
    const keys = scratchDirectory(t);
    const repository = createRawRepository(t, { hash });
    const publicKey = (name) => fs.readFileSync(`${keys}/${name}.pub`, 'latin1');
    for (const name of ['allowed', 'stranger', 'expired']) {
      succeed('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', `${keys}/${name}`]);
      addSigned(repository, name, 'ssh', `${keys}/${name}`);
    }
    const signers = `"one with spaces,two" ${publicKey('allowed')}old valid-before="20200101" ${publicKey('expired')}`;
    fs.writeFileSync(`${keys}/signers`, signers);
    const allowed = `gpg.ssh.allowedSignersFile=${keys}/signers`;
    const list = (...config) =>
      gradesIn(assertSameListing(t, repository.directory, [FORMAT], { config, env: { TZ: 'EST5' } }));
    t.has(list(allowed), { allowed: 'G', 'allowed-forged': 'B', stranger: 'U', expired: 'U' });
    t.has(list(allowed, `gpg.ssh.revocationFile=${keys}/allowed.pub`), { allowed: 'B' });
    t.has(list(allowed, `gpg.ssh.revocationFile=${keys}/none`), { allowed: 'G' });
    t.has(list(`gpg.ssh.allowedSignersFile=${keys}/none`), { allowed: 'U' });
    t.has(list(), { allowed: 'N' });
  });
}

function repositoryWithVerifier(t, script, headers = MADE_UP_SIGNATURE) {
  const repository = createRawRepository(t);
  repository.setRef('refs/heads/main', repository.addCommit({ headers }));
  const program = path.join(repository.directory, 'my verifier; $x');
  fs.writeFileSync(program, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return { ...repository, config: [`gpg.program=${program}`], env: { TMPDIR: scratchDirectory(t) } };
}

t.test('what the verifier is given', needsGit, async (t) => {
  const script = '{ echo "$1 $2 $3 $5"; ls -l "$4" | cut -c1-10; cat "$4" -; } >&2';
  const headers = `gpgsig-sha256 other\n hash\n${MADE_UP_SIGNATURE}extra kept\n too\n`;
  const { directory, config, env } = repositoryWithVerifier(t, script, headers);
  t.match(assertSameListing(t, directory, [FORMAT], { config, env }).stdout, '-rw-------');
  t.strictSame(fs.readdirSync(env.TMPDIR), []);
  for (const program of ['no-such-verifier', '']) {
    assertSameListing(t, directory, [FORMAT], { config: [`gpg.program=${program}`], env });
  }
  t.strictSame(fs.readdirSync(env.TMPDIR), []);
});

t.test('status lines that real keys rarely give', needsGit, async (t) => {
  const { directory, config } = repositoryWithVerifier(t, 'printf "$STATUS"');
  for (const lines of [
    ['EXPSIG 1 A', 'VALIDSIG F 1 2 3 4 5 6 7 8 P'],
    ['EXPKEYSIG 1 A', 'TRUST_MARGINAL 0'],
    ['GOODSIG 1 A', 'TRUST_FULLY', 'GOODSIG 2 B'],
    ['GOODSIG 1 A', 'TRUST_NEVER'],
    ['GOODSIG 1 A', 'TRUST_BLIND'],
  ]) {
    const env = { STATUS: lines.map((line) => `[GNUPG:] ${line}\n`).join('') };
    assertSameListing(t, directory, [FORMAT], { config, env });
  }
  assertSameListing(t, repositoryWithVerifier(t, '', 'gpgsig unknown kind\n').directory, [FORMAT]);
});

t.test('an interrupted verifier gives no verdict', needsGit, async (t) => {
  const { directory, config, env } = repositoryWithVerifier(t, 'kill -INT $$');
  t.match(tryTool(directory, ['-c', ...config, 'for-each-ref', FORMAT], { env }), {
    status: 128,
    stderr: /interrupted/,
  });
  t.strictSame(fs.readdirSync(env.TMPDIR), []);
});

t.test('a signal during verification leaves no file', needsGit, async (t) => {
  const { directory, config, env } = repositoryWithVerifier(t, 'kill -TERM $PPID');
  const { status } = await start(TOOL, directory, ['-c', ...config, 'for-each-ref', FORMAT], { env }).done;
  t.equal(status, 'SIGTERM');
  t.strictSame(fs.readdirSync(env.TMPDIR), []);
});
