#!/bin/sh
# Move each number in one module up and down by one, and list the changes that no test notices.
#
#     pip install cosmic-ray
#     scripts/mutate_numbers.sh patchpy/applier/place/rank.py tests/applier/test_rank.py
#
# It works on a copy. The tests run once for each change, so name few of them.
set -eu
module=$1
shift
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -R patchpy tests examples pyproject.toml "$copy"
cd "$copy"
cat >mutate.toml <<END
[cosmic-ray]
module-path = "$module"
timeout = 60
test-command = "python -B -m pytest -x $*"
distributor.name = "local"
filters.operators-filter.exclude-operators = ["(?!core/NumberReplacer)"]
END
find . -name __pycache__ -prune -exec rm -rf {} +
cosmic-ray baseline mutate.toml
cosmic-ray init mutate.toml runs.sqlite
cr-filter-operators runs.sqlite mutate.toml >/dev/null 2>&1
cosmic-ray exec mutate.toml runs.sqlite
cosmic-ray dump runs.sqlite | python -c '
import json, sys
results = [json.loads(line)[1] for line in sys.stdin]
tried = [result for result in results if result["test_outcome"]]
missed = [result["diff"] for result in tried if result["test_outcome"] == "survived"]
print(*sorted(line for diff in missed for line in diff.splitlines() if line[:2] != "++" and line[:1] == "+"), sep="\n")
print(f"{len(tried) - len(missed)} of {len(tried)} changes fail a test")
'
