// Compiled against the installed package, as an ES module and as CommonJS, with no other types at hand.
import { type ErrorCode, type Ref, RefstoreError, type Repository, openRepository } from 'git-refstore';

export async function moveTags(path: string): Promise<ErrorCode | boolean> {
  const repository: Repository = openRepository(path, { onMessage: ({ text }) => text.length });
  const tags: Ref[] = [...repository.refs({ patterns: ['refs/tags/'] })];
  try {
    await repository.transaction(tags.map(({ name, oid }) => ({ name, value: null, expected: oid })));
    // @ts-expect-error There is no such format.
    await repository.migrate('packed');
    return (await repository.verify({ deep: true })).ok;
  } catch (error) {
    if (error instanceof RefstoreError) return error.code;
    throw error;
  }
}
