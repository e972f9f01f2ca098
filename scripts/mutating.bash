# Sourced, from the repository's root, by scripts that break the code in a copy to try its tests.

# Goes to a fresh copy of the source, which shares the build folder.
enter_copy() {
    rm -rf target/mutant
    mkdir -p target/mutant
    git ls-files -z --cached --others --exclude-standard | xargs -0 cp --parents -t target/mutant
    cd target/mutant
    ln -s .. target
}

# replace_once FILE OLD NEW
replace_once() {
    local text
    text=$(<"$1")
    if [[ $text != *"$2"* || $text == *"$2"*"$2"* ]]; then
        echo "'$2' is not in $1 exactly once" >&2
        exit 1
    fi
    printf '%s\n' "${text/"$2"/"$3"}" >"$1"
}

# try_mutations LIST FOLDER [FILTER]. Each stanza of LIST has a description, a file in FOLDER, a
# line with "- " and text that occurs there exactly once, and one with "+ " and its replacement.
# The caller defines `build`, which writes to ./log, and `failing_test`, which prints the first
# test that fails.
try_mutations() {
    local list=$PWD/$1 folder=$2 caught=0 missed=0 what file old new text test
    enter_copy
    build && [[ -z $(failing_test) ]] || { cat log && exit 1; }

    while read -r what && read -r file && read -r _ old && read -r _ new; do
        [[ $what == *"${3-}"* ]] || continue
        text=$(<"$folder/$file")
        replace_once "$folder/$file" "$old" "$new"
        build || { cat log && exit 1; }
        test=$(failing_test)
        if [[ $test ]]; then caught=$((caught + 1)); else missed=$((missed + 1)); fi
        printf '%-30s %s\n' "${test:-MISSED}" "$what"
        printf '%s\n' "$text" >"$folder/$file"
    done < <(grep -v '^#\|^$' "$list")

    echo "$caught mutations caught, $missed missed"
    ((caught > 0 && missed == 0))
}
