#!/bin/sh
# Puts the bundle in this folder on the current user's application menu.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
menu=${XDG_DATA_HOME:-$HOME/.local/share}/applications
mkdir -p "$menu"
{
    grep -v -e '^Exec=' -e '^Icon=' "$here/cardioview.desktop"
    printf 'Exec="%s/cardioview" %%F\nIcon=%s/cardioview.svg\n' "$here" "$here"
} >"$menu/cardioview.desktop"
echo "CardioView is on the menu. To take it off, delete $menu/cardioview.desktop"
