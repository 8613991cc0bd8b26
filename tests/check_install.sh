#!/usr/bin/env bash
# Install folty into a fresh environment outside the checkout, and run it read-only with no home.
# The argument is what pip should install; by default, a wheel built from the sdist.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"

if [ $# -eq 0 ]; then
    "$checkout/.venv/bin/python" -m build --outdir dist "$checkout" >/dev/null
    set -- dist/*.whl
fi
"$checkout/.venv/bin/python" -m venv env
env/bin/pip install --quiet --disable-pip-version-check "$@"
chmod -R a-w env

mkdir tmp
folty() { env -u XDG_CACHE_HOME -u NUMBA_CACHE_DIR HOME=/dev/null TMPDIR="$work/tmp" env/bin/folty "$@"; }
ring="exists u, exists v, forall 75% atleast 5 w: cycle within 6h"
folty demo | grep offshore-ltd >/dev/null
test "$(folty query demo:payments "$ring" --count --quiet)" = 5
folty report demo:payments "$ring" --quiet -o ring.html
grep -q poker-host ring.html
test -f env/lib/python*/site-packages/folty/py.typed
# Root can write anywhere, so check that nothing did.
test -z "$(find env -name '*.nb[ic]')"
echo "the installed package works"
