#!/bin/sh
# exports.sh LIBRARY INCLUDE_FOLDER COMPILER...
# Each header compiles alone as C and as C++, and the library exports just what they declare.
set -eu
library=$1
include=$2
shift 2

for header in "$include"/psr/*.h; do
    for language in 'c -std=c99' 'c++ -std=c++11'; do
        # shellcheck disable=SC2086 # two words
        printf '#include <psr/%s>\nint anything;\n' "${header##*/}" |
            "$@" -x $language -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I "$include" -
    done
    grep -q "psr/${header##*/}" "$include/psr/psr.h" || [ "${header##*/}" = psr.h ]
done

declared=$("$@" -E -P -I "$include" "$include/psr/psr.h" | grep -v '^typedef' |
    grep -o 'psr_[a-z0-9_]*(' | tr -d '(' | sort)
exported=$(nm -D --defined-only "$library" | awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)
if [ -z "$declared" ] || [ "$declared" != "$exported" ]; then
    echo "Declared or exported, but not both:"
    printf '%s\n%s\n' "$declared" "$exported" | sort | uniq -u
    exit 1
fi
readelf -d "$library" | grep -q 'SONAME.*\[libpsr\.so\.0\]'
