// Each script asks `refstore completion --suggest` at every Tab, so it never falls behind the installed commands.
// The answer is a line `words`, `files` or `directories`, then one suggestion a line.

const BASH = String.raw`# Completion for refstore in bash. Load it with: eval "$(refstore completion bash)"
_refstore() {
	local kind reply
	COMPREPLY=()
	{
		read -r kind
		while IFS= read -r reply; do COMPREPLY+=("$reply"); done
	} < <(refstore completion --suggest bash -- "@{COMP_LINE:0:COMP_POINT}" "$2" 2>/dev/null)
	case $kind,@{#COMPREPLY[@]},@{COMPREPLY[0]-} in
	files,*) compopt -o default ;;
	directories,*) compopt -o dirnames ;;
	words,1,*[/=]) compopt -o nospace ;;
	esac 2>/dev/null
	return 0
}
complete -F _refstore refstore git-refstore
`;

const ZSH = String.raw`#compdef refstore git-refstore
# Completion for refstore in zsh. Save it as _refstore in $fpath, or after compinit: eval "$(refstore completion zsh)"
_refstore() {
	local -a lines whole partial
	local line typed=$PREFIX
	[[ -n $compstate[quote] ]] || typed=@{(Q)typed}
	lines=("@{(@f)$(refstore completion --suggest zsh -- "@{(@Q)words[2,CURRENT-1]}" "$typed" 2>/dev/null)}")
	case $lines[1] in
	files) compset -P '--*='; _files ;;
	directories) compset -P '--*='; _files -/ ;;
	words)
		for line in "@{(@)lines[2,-1]}"; do
			if [[ @{line%%$'\t'*} == *[/=] ]]; then
				partial+=("@{line/$'\t'/:}")
			else
				whole+=("@{line/$'\t'/:}")
			fi
		done
		_describe refstore whole -- partial -S ''
		;;
	esac
}
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then
	_refstore "$@"
else
	compdef _refstore refstore git-refstore
fi
`;

const FISH = String.raw`# Completion for refstore in fish. Load it with: refstore completion fish | source
function __refstore_suggest
    set -l before (commandline --tokenize --cut-at-cursor --current-process)
    set -e before[1]
    set -l token (commandline --cut-at-cursor --current-token)
    set -l typed (string unescape -- "$token")
    set -l lines (refstore completion --suggest fish -- $before "$typed" 2>/dev/null)
    switch "$lines[1]"
        case files
            __fish_complete_path "$token"
        case directories
            __fish_complete_directories "$token"
        case words
            set -e lines[1]
            string join \n -- $lines
    end
end
complete --command refstore --no-files --arguments '(__refstore_suggest)'
complete --command git-refstore --no-files --arguments '(__refstore_suggest)'
`;

// Above, `@{` stands for the shells' `${`, which would start a substitution in a template.
const restoreDollars = (script: string): string => script.replaceAll('@{', '${');

export const SHELL_SCRIPTS: ReadonlyMap<string, string> = new Map([
  ['bash', restoreDollars(BASH)],
  ['zsh', restoreDollars(ZSH)],
  ['fish', FISH],
]);
