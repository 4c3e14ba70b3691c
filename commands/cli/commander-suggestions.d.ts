// Commander's lib/suggestSimilar.js, which its package does not export. The build maps this name to that file.
declare module 'commander-suggestions' {
  /** Words a question about the candidates that resemble `word`, or returns '' if none does. */
  export function suggestSimilar(word: string, candidates: readonly string[]): string;
}
