#!/bin/bash
# Installs those Debian packages, unless all are there. Usage: apt.sh PACKAGE...
set -euo pipefail
dpkg --status "$@" >/dev/null 2>&1 && exit
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "$@" >/dev/null
