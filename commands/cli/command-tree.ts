import type { Command as Commander } from 'commander';
import { COMMANDS_BY_PURPOSE } from './command-table';

export interface CommandTree<Node> {
  readonly root: Node;
  /** The node of a command or a group, by the words that call it. Those of the root are empty. */
  readonly nodeFor: (words: string) => Node;
}

/** The name that commander knows a node by: `list` for `refs list`, and `refstore` for the root. */
export function lastWord(words: string): string {
  return words.slice(words.indexOf(' ') + 1) || 'refstore';
}

/** Builds commander's tree from the table of commands, without loading any of them. `create` makes one node. */
export function commandTree<Node extends Commander>(create: (words: string) => Node): CommandTree<Node> {
  const nodes = new Map<string, Node>();
  const nodeFor = (words: string, purpose = ''): Node => {
    let node = nodes.get(words);
    if (node !== undefined) return node;
    // Git's grammar has its own -h, and `help` is a command like any other.
    node = create(words).helpOption(false).helpCommand(false).helpGroup(`${purpose}:`);
    if (words !== '') nodeFor(words.includes(' ') ? words.split(' ')[0] : '', purpose).addCommand(node);
    nodes.set(words, node);
    return node;
  };
  for (const [purpose, commands] of Object.entries(COMMANDS_BY_PURPOSE)) {
    for (const words of Object.keys(commands)) nodeFor(words, purpose);
  }
  return { root: nodeFor(''), nodeFor };
}
