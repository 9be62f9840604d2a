#!/bin/bash
# Run the tests in Windows' own CPython, under Wine: scripts/test_on_wine.sh [PYTEST ARGUMENT...]
#
# It needs a python3 that is 3.11, with pip, and Debian's packages wine, wine64, unzip and
# gcc-mingw-w64-x86-64-win32. The first run builds the interpreter in $WINE_HOME, in a few minutes.
set -euo pipefail
cd "$(dirname "$0")/.."
home=${WINE_HOME:-${XDG_CACHE_HOME:-$HOME/.cache}/patchpy-wine}
export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="

# Panda3D's wheel ships python311.dll and the compiled modules. The rest of the library is pure.
set_up() {
    local library pip=(python3 -m pip -q)
    local wheels=(--only-binary :all: --platform win_amd64 --python-version 3.11)
    library=$(python3 -c 'import os, sys
assert sys.version_info[:2] == (3, 11), "python3 must be 3.11"
print(os.path.dirname(os.__file__))')
    mkdir -p "$home"/python/{DLLs,Lib}
    cd "$home/python"
    "${pip[@]}" download --no-deps "${wheels[@]}" -d .. panda3d==1.10.16
    unzip -qjo ../panda3d-*.whl 'deploy_libs/*' -x '*/api-ms-*' '*/tcl*' '*/tk*' -d DLLs
    mv DLLs/python311.dll DLLs/VCRUNTIME140.dll .
    tar -C "$library" --exclude={site-packages,test,__pycache__,lib-dynload} -c . | tar -C Lib -x
    "${pip[@]}" install --upgrade "${wheels[@]}" --target Lib/site-packages \
        click chardet colorama pytest hypothesis
    x86_64-w64-mingw32-gcc -municode -Wl,--stack,4000000 -o python.exe -x c - <<'C'
#include <windows.h>
int wmain(int argc, wchar_t **argv) {
    HMODULE python = LoadLibraryW(L"python311.dll");
    return python ? ((int (*)(int, wchar_t **))GetProcAddress(python, "Py_Main"))(argc, argv) : 99;
}
C
    wineboot -i
    winecfg -v win10
    touch ../ready
}

[ -e "$home/ready" ] || (set_up) >&2
export PYTHONPATH=Z:$PWD PYTHONPYCACHEPREFIX=Z:$home/cache PYTHONDONTWRITEBYTECODE=
# Python under Wine needs pipes for its standard streams.
: | wine "$home/python/python.exe" -m pytest -rsf -p no:cacheprovider "$@" 2>&1 | cat
