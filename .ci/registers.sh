#!/bin/bash
# Compiles the CUDA kernels as the program does, and prints their registers. It needs the tools of cuda-setup.sh.
# It fails if a kernel spills, or has too many registers for a block of 512 threads.
set -euo pipefail
cd "$(dirname "$0")/../vol-nn/src/cuda"
ptx=$(mktemp --suffix .ptx)
trap 'rm "$ptx"' EXIT

grep -oP 'include_str!\("\K[^"]+' gpu.rs | xargs cat | nvrtc-ptx >"$ptx"
for arch in sm_75 sm_80 sm_90 sm_120; do
    ptxas --verbose --gpu-name $arch --warn-on-spills --warn-on-local-memory-usage --warning-as-error \
        --output-file /dev/null "$ptx" 2>&1 |
        awk -F "'| " -v arch=$arch '
            /error|fatal/ { print }
            /Compiling entry/ { kernel = $(NF - 5) }
            match($0, /[0-9]+ registers/) {
                count = substr($0, RSTART) + 0
                print arch, kernel, count
                if (count > 128) failed = 1
            }
            END { exit failed }'
done
