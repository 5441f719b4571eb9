#!/usr/bin/env bash
# Install srjpeg into fresh environments outside the checkout, and run the main job in each.
#
#   scripts/check_install.sh [wheel] [sdist] [git] [oldest]      default: all four
#
#   wheel   a wheel built from the sdist
#   sdist   the sdist itself
#   git     the last commit, by its git+file URL
#   oldest  every dependency at its lower bound; runs the whole test suite too
set -euo pipefail

checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

new_environment() {
    "${PYTHON:-python3}" -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check --no-compile "${@:2}"
}

# Only the tracked files, so that nothing left by an earlier build can slip in.
copy_source() {
    mkdir "$1"
    git -C "$checkout" ls-files -z | tar -C "$checkout" --null -cT - | tar -C "$1" -x
}

build_distributions() {
    [[ -d dist ]] && return
    copy_source source
    new_environment builder build
    builder/bin/python -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
}

lower_bounds() {
    "${PYTHON:-python3}" - <<'PYTHON'
import re, tomllib
project = tomllib.load(open("tested/pyproject.toml", "rb"))["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["dask"] + extras["plot"]:
    print(re.sub(r">=([^,]+).*", r"==\1", requirement))
PYTHON
}

main_job() (
    mkdir "$1/job" && cd "$1/job"
    cp "$checkout"/testdata/coffee.{jpg,png} .
    ../bin/srjpeg --version
    ../bin/srjpeg encode coffee.jpg default.srj
    ../bin/srjpeg encode coffee.jpg best.srj --best
    for name in default best; do
        ../bin/srjpeg decode $name.srj $name.jpg
        cmp coffee.jpg $name.jpg
    done
    ../bin/srjpeg encode coffee.png lossy.srj -q 50 --signs fienup --iterations 5
    ../bin/srjpeg decode lossy.srj lossy.png
    ../bin/python - <<'PYTHON'
from PIL import Image
Image.open("coffee.png").save("libjpeg.jpg", quality=50)
assert Image.open("lossy.png").tobytes() == Image.open("libjpeg.jpg").tobytes()
PYTHON
)

(($#)) || set -- wheel sdist git oldest
for way in "$@"; do
    echo "== $way"
    case $way in
        wheel) build_distributions; new_environment wheel dist/*.whl ;;
        sdist) build_distributions; new_environment sdist dist/*.tar.gz ;;
        git) new_environment git "git+file://$checkout" ;;
        oldest)
            copy_source tested
            lower_bounds | tee bounds.txt
            new_environment oldest --constraint bounds.txt --editable "./tested[test]"
            (cd tested && PATH="$scratch/oldest/bin:$PATH" pytest --quiet)
            ;;
        *) echo "unknown way to install: $way" >&2; exit 2 ;;
    esac
    main_job "$way"
done
echo "installs work: $*"
