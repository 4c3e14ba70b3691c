// The parts of Windows that Wine does not show: shares as the current folder, and PowerShell's list of processes.
const childProcess = require('node:child_process');
const t = require('tap');

const asOnWindows = (module) =>
  t.mockRequire(`../../build/os/${module}`, { '../../build/os/system': { IS_WINDOWS: true } });

t.test('paths get one spelling, and keep their drive or share', async (t) => {
  const { normalizePath, pathBelow, pathFrom, relativePath } = asOnWindows('paths');
  for (const [directory, typed, expected] of [
    ['C:/work', 'a\\b', 'C:/work/a/b'],
    ['C:/work', 'd:\\a', 'D:/a'],
    ['C:/work', '\\a', 'C:/a'],
    ['C:/work', '\\\\?\\c:\\a', 'C:/a'],
    ['C:/work', '\\\\?\\UNC\\server\\share\\a', '//server/share/a'],
    ['//server/share/work', '/a', '//server/share/a'],
    ['//server/share/work', '..\\..\\a', '//server/share/a'],
  ]) {
    t.equal(normalizePath(pathFrom(directory, typed)), expected);
  }
  t.equal(pathBelow('C:/Work', 'C:/work/Sub'), 'Sub');
  t.equal(relativePath('//server/share/a/b', '//server/share/a/./c'), '../c');
  t.equal(relativePath('C:/a', 'D:/a/b'), 'D:/a/b');

  const { parentOf } = asOnWindows('directories');
  const parents = ['C:/a', 'C:/', '//server/share/a', '//server/share/', '//server/share'].map(parentOf);
  t.strictSame(parents, ['C:/', 'C:/', '//server/share/', '//server/share/', '//server/share']);
});

t.test('names that Windows cannot hold', async (t) => {
  const { isValidOnWindows } = asOnWindows('names');
  t.strictSame(
    ['aux', 'a/CON.txt', 'com1/a', 'lpt0', 'nul .x', 'a./b', 'a<b', 'a"', 'a|', '\xff'].filter(isValidOnWindows),
    [],
  );
  const valid = ['auxiliary', 'a/console', 'com10', 'my.aux', 'caf\xc3\xa9'];
  t.strictSame(valid.filter(isValidOnWindows), valid);
});

t.test("git is found in PowerShell's list", async (t) => {
  const lines = [
    '4|0||System|',
    '10|1|133001|git-bash.exe|"C:\\Program Files\\Git\\git-bash.exe"',
    '11|10|133002|git.exe|"C:\\Program Files\\Git\\cmd\\git.exe" -C "D:\\a b" commit -m a|b',
    '12|11|133003|git.exe|git refstore refs migrate',
    '13|1|133004|git.exe|',
    '14|1|133005|notepad.exe|notepad git',
    `${process.pid}|12|133006|node.exe|node`,
  ];
  t.capture(childProcess, 'spawnSync', () => ({ status: 0, stdout: Buffer.from(`\ufeff${lines.join('\r\n')}\r\n`) }));
  const found = asOnWindows('git-process-list').listGitProcesses();
  t.strictSame(
    found.map(({ pid, startTime, command, isAncestor }) => [pid, startTime, command, isAncestor]),
    [
      [11, '133002', 'commit', true],
      [13, '133004', undefined, false],
    ],
  );
});
