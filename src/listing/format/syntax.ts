// The text of a format: literals, `%%`, `%xx` and `%(atom)`.
import type { Bytes } from '../../base/bytes';

export interface FormatToken {
  /** `unclosed` is the rest of a format in which `%(` has no `)`. */
  readonly kind: 'literal' | 'atom' | 'unclosed';
  readonly text: Bytes;
}

const TOKEN = /%\(([^)]*)(\)?)|(?:[^%]|%%|%(?!\())+/g;

function expandEscapes(literal: Bytes): Bytes {
  return literal.replace(/%(%|[0-9a-fA-F]{2})/g, (_, code: string) =>
    code === '%' ? code : String.fromCharCode(parseInt(code, 16)),
  );
}

export function tokenizeFormat(format: Bytes): FormatToken[] {
  return Array.from(format.matchAll(TOKEN), ([text, atom, closing]): FormatToken => {
    if (atom === undefined) return { kind: 'literal', text: expandEscapes(text) };
    return closing === '' ? { kind: 'unclosed', text } : { kind: 'atom', text: atom };
  });
}
