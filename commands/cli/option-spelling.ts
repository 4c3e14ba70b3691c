// How help and the manuals write an option.
import { type OptionDeclaration, isNegatable } from './command';

function valueSuffix({ kind, long, valueName = 'value', lastArgDefault }: OptionDeclaration): string {
  if (kind === 'flag') return '';
  if (kind === 'optional-string') return long === undefined ? `[<${valueName}>]` : `[=<${valueName}>]`;
  if (lastArgDefault !== undefined) return ` [<${valueName}>]`;
  return `${long === undefined ? ' ' : '='}<${valueName}>`;
}

/** Spells an option with all its forms, as in `-s, --[no-]hash[=<n>]`. */
export function spellOption(option: OptionDeclaration): string {
  const { short, long } = option;
  const negation = isNegatable(option) && !long?.startsWith('no-') ? '[no-]' : '';
  const names = [short && `-${short}`, long && `--${negation}${long}`].filter(Boolean);
  return names.join(', ') + valueSuffix(option);
}

export function visibleOptions(options: Iterable<OptionDeclaration>): OptionDeclaration[] {
  return [...options].filter(({ hidden }) => !hidden);
}
