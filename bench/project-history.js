// The input for `git fast-import` that makes a history like that of a large project: topics of a few commits, forked
// from the main line and merged into it, with long messages, many authors, releases and unmerged work.
const FIRST_DATE = 1100000000;
const SECONDS_PER_COMMIT = 7000;
const AUTHORS = 400;
const SYLLABLES = 'a an ar be co de en er fi ge in is la lo ma ne on or pa re ro se st ta th ti to un ve'.split(' ');

/** The same sequence on every run. Each call gives a whole number below `limit`. */
function createRandom() {
  let state = 1;
  return (limit) => (state = (state * 48271) % 0x7fffffff) % limit;
}

const data = (text) => `data ${text.length}\n${text}`;

class ProjectHistory {
  #random = createRandom();
  #words = Array.from({ length: 3000 }, () => this.#several(1, 4, () => this.#anyOf(SYLLABLES)).join(''));
  #mainLine = [];
  #mergedTopics = [];
  #recentMessages = [];
  #mark = 0;

  /** Adds topics and their merges until there are `count` commits in all. */
  *commitsUpTo(count) {
    if (this.#mark === 0) yield* this.#commitOnMain([]);
    while (this.#mark < count) {
      yield* this.#topic(this.#mainLine.at(-1 - this.#random(Math.min(200, this.#mainLine.length))));
      this.#mergedTopics.push(this.#mark);
      yield* this.#commitOnMain([this.#mainLine.at(-1), this.#mark]);
    }
  }

  /** Half of the branches are merged, and the others have work of their own. The first ones have a remote twin. */
  *refs({ branches, tags, remoteBranches }) {
    const newest = (marks) => marks.at(-1 - this.#random(1 + this.#random(marks.length)));
    for (let number = 0; number < branches; number++) {
      const base = newest(number % 2 === 0 ? this.#mergedTopics : this.#mainLine);
      if (number % 2 === 1) yield* this.#topic(base);
      yield `reset refs/heads/${branchName(number)}\nfrom :${number % 2 === 0 ? base : this.#mark}\n`;
      if (number < remoteBranches) yield `reset refs/remotes/origin/${branchName(number)}\nfrom :${base}\n`;
    }
    for (let number = 0; number < tags; number++) {
      const mark = this.#mainLine[Math.floor(((number + 0.5) * this.#mainLine.length) / tags)];
      const version = `v${Math.floor(number / 100)}.${Math.floor(number / 5) % 20}.0${['-rc0', '-rc1', '-rc2', '', '.1'][number % 5]}`;
      yield `tag ${version}\nfrom :${mark}\ntagger ${this.#person(0, mark)}\n${data(`Release ${version}\n`)}`;
    }
    yield `reset refs/heads/main\nfrom :${this.#mainLine.at(-1)}\n`;
  }

  *#topic(base) {
    const author = this.#random(AUTHORS);
    for (let left = 1 + this.#random(5), parent = base; left > 0; left--, parent = this.#mark) {
      yield* this.#commit(author, [parent]);
      yield `M 644 inline src/${this.#random(20)}.c\n${data(`${this.#sentence(8)}\n`)}`;
    }
  }

  *#commitOnMain(parents) {
    yield* this.#commit(0, parents);
    this.#mainLine.push(this.#mark);
  }

  *#commit(author, [first, second]) {
    const mark = ++this.#mark;
    yield `commit refs/heads/main\nmark :${mark}`;
    yield `author ${this.#person(author, mark - this.#random(50))}\ncommitter ${this.#person(0, mark)}`;
    yield data(this.#message(author));
    if (first !== undefined) yield `from :${first}`;
    if (second !== undefined) yield `merge :${second}`;
  }

  /** One in eight repeats a recent message, as a patch that was applied twice does. Git packs those as deltas. */
  #message(author) {
    if (this.#recentMessages.length > 0 && this.#random(8) === 0) return this.#anyOf(this.#recentMessages);
    const paragraph = () => this.#several(2, 6, () => this.#sentence(11)).join('\n');
    const parts = [this.#sentence(7), ...this.#several(0, 4, paragraph), `Signed-off-by: ${this.#identity(author)}\n`];
    return (this.#recentMessages[this.#mark % Math.min(16, this.#recentMessages.length + 1)] = parts.join('\n\n'));
  }

  #identity(author) {
    const [first, last] = this.#words.slice(2 * author, 2 * author + 2);
    return `${first} ${last} <${first}.${last}@example.com>`;
  }

  #person(author, mark) {
    return `${this.#identity(author)} ${FIRST_DATE + mark * SECONDS_PER_COMMIT} ${['-0700', '+0100', '+0530'][author % 3]}`;
  }

  /** Some words are far commoner than others, so that the text compresses as prose does. */
  #sentence(length) {
    return Array.from({ length }, () => this.#words[this.#random(1 + this.#random(this.#words.length))]).join(' ');
  }

  #several(least, most, make) {
    return Array.from({ length: least + this.#random(most - least + 1) }, make);
  }

  #anyOf(items) {
    return items[this.#random(items.length)];
  }
}

const branchName = (number) => `${['feature/', 'fix/', ''][number % 3]}topic-${number}`;

module.exports = { ProjectHistory, branchName };
