/** Yields items one at a time, then undefined. Whoever opens a cursor closes it. */
export interface Cursor<T> {
  next(): T | undefined;
  close(): void;
}

export function cursorOver<T>(items: Iterable<T>): Cursor<T> {
  const iterator = items[Symbol.iterator]();
  return {
    next: () => iterator.next().value as T | undefined,
    close: () => void iterator.return?.(),
  };
}

export function mapCursor<T, U>(cursor: Cursor<T>, convert: (item: T) => U): Cursor<U> {
  const next = (): U | undefined => {
    const item = cursor.next();
    return item === undefined ? undefined : convert(item);
  };
  return { next, close: () => cursor.close() };
}

/** For `for…of`, which then closes the cursor. Loops over millions call `next` themselves. */
export function* drain<T>(cursor: Cursor<T>): Generator<T, void> {
  try {
    for (let item = cursor.next(); item !== undefined; item = cursor.next()) yield item;
  } finally {
    cursor.close();
  }
}

/** Counts the items, shows each to `visit`, and closes the cursor. */
export function countItems<T>(cursor: Cursor<T>, visit?: (item: T) => void): number {
  let count = 0;
  try {
    for (let item = cursor.next(); item !== undefined; item = cursor.next(), count++) visit?.(item);
  } finally {
    cursor.close();
  }
  return count;
}
