#!/usr/bin/env bash
# Install folty into a fresh environment outside the checkout, and run it read-only with no home.
#   (no argument)  a wheel built from the sdist
#   --all          that wheel and the last commit by its git URL, each without and with the extras
#   anything else  is what pip should install
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}
extras="[cluster]"
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"

folty() { env -u PYTHONPATH -u XDG_CACHE_HOME -u NUMBA_CACHE_DIR HOME=/dev/null TMPDIR="$work/tmp" env/bin/folty "$@"; }
cycle="exists a: a-[hop]->{3,6}a within 4d where hop.amount >= 1000 and hop.amount < prev(hop.amount)"
ring="exists u, exists v, forall 75% atleast 5 w: cycle within 6h"

check() {
    "$python" -m venv env
    env/bin/pip install --quiet --disable-pip-version-check "$@"
    chmod -R a-w env
    mkdir tmp

    folty demo | grep rapid-movement >/dev/null
    test "$(folty query demo:bank "$cycle" --quiet)" = $'a\nkite-property'
    folty report demo:bank "$cycle" --quiet -o cycle.html
    grep -q fjord-metals cycle.html
    folty run demo:rules demo:bank --state state --quiet | grep fan-out >/dev/null
    folty alerts state --quiet | grep fan-out >/dev/null
    folty features demo:bank --feature "paid = count(*) of u->* within 1d" --quiet | grep paid >/dev/null
    if [[ $* == *"$extras"* ]]; then
        test "$(folty query demo:payments "$ring" --count --quiet --cluster local)" = 5
    fi
    test -f env/lib/python*/site-packages/folty/py.typed
    # Root can write anywhere, so check that nothing did.
    test -z "$(find env -name '*.nb[ic]')"

    chmod -R u+w env
    rm -r env tmp cycle.html state
    echo "folty works, installed as ${*##"$work"/dist/}"
}

if [ $# -gt 0 ] && [ "$1" != --all ]; then
    check "$@"
    exit
fi
"$python" -m venv builder
builder/bin/pip install --quiet --disable-pip-version-check build
builder/bin/python -m build --outdir dist "$checkout" >/dev/null
wheel=$(echo "$work"/dist/*.whl)
check "$wheel"
if [ $# -gt 0 ]; then
    url=git+file://localhost$checkout@$(git -C "$checkout" rev-parse HEAD)  # older pips refuse a URL with no host
    check "$wheel$extras"
    check "folty @ $url"
    check "folty$extras @ $url"
fi
