/** The kind of object that settles an ambiguous abbreviation. An `-ish` also takes what leads to one. */
export type Preference = 'commit' | 'commit-ish' | 'tree' | 'tree-ish' | 'blob';

export interface RevisionOptions {
  /** What an ambiguous short id should name. By default, `core.disambiguate` decides. */
  readonly prefer?: Preference;
  /** Do not look whether a full id is also the name of a ref. */
  readonly skipAmbiguityCheck?: boolean;
  /** Say nothing about ambiguous names or reflogs that are too short for a date. */
  readonly quiet?: boolean;
}
