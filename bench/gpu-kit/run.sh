#!/bin/bash
# run.sh PHASE...: tests and times exadet on the first card of this machine.
#   first     the machine, the self-test, the main job, the rates, the test suites, the largest jobs
#   sanitize  compute-sanitizer: memcheck, racecheck and synccheck
#   profile   benchmarks of the other methods, and ncu
#   rebuild   builds lib/libexadet_cuda.so again from src/, after a change there; it needs nvcc
#   emulated  put it first: the other phases then use the emulator, at small orders
# A step that fails does not stop the rest, unless it is rebuild, or first finds no card. All of it ends within
# KIT_SECONDS (560). The folder OUT (kit-results) gets summary.txt and logs.tar.gz. KIT_CUBLAS names
# the folder of cuBLAS, if it is in none of the usual places.
# shellcheck disable=SC2317 # the phases are called by name
kit=$(dirname "$(realpath "$0")")
phases=("${@:-first}")
[ "$*" = emulated ] && phases+=(first)
known='(first|sanitize|profile|rebuild)'
if ! [[ ${phases[*]} =~ ^(emulated\ )?$known(\ $known)*$ && ${KIT_SECONDS:-1} =~ ^[1-9][0-9]*$ ]]; then
    sed -n '2,10s/^# //p' "$0" >&2
    exit 2
fi
if [ -n "$KIT_CUBLAS" ] && [ ! -d "$KIT_CUBLAS" ]; then
    echo "KIT_CUBLAS names $KIT_CUBLAS, which is no folder" >&2
    exit 2
fi

out=${OUT:-$PWD/kit-results} budget=${KIT_SECONDS:-560} failures=0
scratch=$(mktemp -d) || exit
trap 'rm -rf "$scratch"' EXIT
logs=$scratch/logs exadet=$kit/bin/exadet unit=$kit/bin/unit
mkdir -p "$out" "$logs" || exit
tar -xzf "$out/logs.tar.gz" -C "$scratch" 2>/dev/null # an earlier run's logs stay, unless a step is run again
chmod +x "$kit"/bin/* 2>/dev/null # some ways to copy a folder lose that

probe=("$kit/bin/probe")
model=(env "EXADET_EMULATOR=card=h200,dry=1" "$kit/bin/probe_emulated")
suites=(cuda cuda_job cuda_words cuda_rows cuda_answers cuda_points cuda_sharing cuda_choice cuda_faults)
main_order=10000 largest_order=30000 middle_order=2000 traced_order=4000 wide=300:1024 method=auto
export EXADET_CUDA_PLUGIN=$kit/lib/libexadet_cuda.so EXADET_TEST_PLUGIN=$kit/lib/libexadet_cuda.so
PATH=$PATH:/usr/local/cuda/bin:/usr/local/nvidia/bin
cuda=$(dirname "$(dirname "$(command -v nvcc || echo /usr/local/cuda/bin/nvcc)")")

# cuBLAS is too large to carry. It is the toolkit's, or the one that PyTorch brings, or the system's.
cublas=$(sed -n 's/^needs //p' "$kit/MANIFEST")
wheels=$(python3 -c 'import sysconfig; print(sysconfig.get_path("purelib"))' 2>/dev/null)/nvidia
for folder in "${KIT_CUBLAS:-$cuda/lib64}" "$cuda"/lib{64,} "$wheels"/{cu*,cublas}/lib /usr/lib; do
    [ -e "$folder/$cublas" ] && export LD_LIBRARY_PATH=$folder${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH} && break
done
export LD_LIBRARY_PATH=${LD_LIBRARY_PATH:+$LD_LIBRARY_PATH:}/usr/local/nvidia/lib64

say() { echo "$@" | tee -a "$out/summary.txt"; }
say "==== $(date -u '+%F %T') UTC: ${phases[*]}; $cublas is $([ -e "$folder/$cublas" ] && echo "in $folder" || echo "left to the loader")"

end() {
    say "$failures steps failed or did not run, in $SECONDS s"
    exit $((failures > 0))
}

# step NAME SECONDS LINES COMMAND...: the last LINES of its output go to the summary.
step() {
    local name=$1 limit=$2 lines=$3 started=$SECONDS left=$((budget - SECONDS)) status=1 verdict=ok
    shift 3
    if ((left < 5)); then
        say "== $name: NOT RUN, as no time is left"
    elif ! command -v "$1" >/dev/null; then
        say "== $name: NOT RUN, as there is no $1"
    else
        timeout -k 3 $((limit < left ? limit : left)) "$@" >"$logs/$name.txt" 2>&1
        status=$?
        ((status == 0)) && grep -q '^emulator: ' "$logs/$name.txt" && status=1
        ((status)) && verdict="FAILED with status $status" && lines=$((lines > 20 ? lines : 20))
        say "== $name: $verdict, $((SECONDS - started)) s"
        tail -n "$lines" "$logs/$name.txt" | cut -c1-260 | tee -a "$out/summary.txt"
        tar -czf "$out/logs.tar.gz" -C "$scratch" logs
    fi
    failures=$((failures + (status != 0)))
    return "$status"
}

# Prints the path of a new matrix of this kind and order.
matrix() {
    "$kit/bin/write_matrix" "$1" "$2" >"$scratch/matrix.npy" && echo "$scratch/matrix.npy"
}

emulated() {
    export EXADET_CUDA_PLUGIN=$kit/lib/libexadet_cuda_emulated.so EXADET_EMULATOR=card=h100,devices=3
    export EXADET_TEST_PLUGIN=$EXADET_CUDA_PLUGIN EXADET_TEST_ORDER=${EXADET_TEST_ORDER:-100}
    probe=("${model[@]}")
    main_order=80 largest_order=600 middle_order=60 traced_order=60 wide=12:1024
    method=lifting # as auto takes at the real orders
    say "EMULATED: no time below is that of a GPU"
}

# What matters most comes first, in case time runs out.
first() {
    step machine 20 9 bash -c "head -1 '$kit/MANIFEST'; nvidia-smi -L 2>&1; uname -r
        getconf GNU_LIBC_VERSION; lscpu | grep -E 'Model name|Thread|^CPU.s.:'; true"
    step devices 60 4 "$exadet" devices
    step selftest 90 3 "$exadet" selftest --device cuda ||
        grep -q 'cuda:' "$logs/selftest.txt" || end
    step main_job 150 30 "$exadet" bench --device cuda --method auto "uniform:$main_order:8"
    step probe 60 60 "${probe[@]}"
    step probe_as_modelled 10 0 "${model[@]}"
    for suite in "${suites[@]}"; do
        step "$suite" 150 0 "$unit" "$suite"
    done
    local python=(env "PYTHONPATH=$kit/python" "LD_LIBRARY_PATH=$kit/lib/carried:${LD_LIBRARY_PATH:-}" python3 -B)
    if [[ -z ${EXADET_EMULATOR:-} ]] && "${python[@]}" -c 'import exadet, numpy' 2>/dev/null; then
        step cupy_and_pytorch 120 8 "${python[@]}" -m unittest -v test_gpu_arrays.Libraries
    else
        say "== cupy_and_pytorch: left out, as it needs a real card, NumPy, and the Python that built the kit"
    fi
    for kind in uniform hollow; do
        # shellcheck disable=SC2016 # the determinant itself has too many digits to keep
        step "$kind-$largest_order" 90 12 bash -c '"$@" >/dev/null' - \
            "$exadet" det "$(matrix "$kind" "$largest_order")" --device cuda --method "$method" --verbose
    done
}

# initcheck is left out: GEMMs read padding that was never written, by design. The other two tools
# watch only our own kernels, which all take xd_cuda_arguments.
sanitize() {
    local tool=(compute-sanitizer --error-exitcode 9 --print-limit 10)
    local ours=(--kernel-name kns=xd_cuda_arguments)
    local selftest=("$exadet" selftest --device cuda --gpu-pool 0)
    local small=(env EXADET_TEST_ORDER=0 EXADET_TEST_SCALE=0.3)
    local rare=(test_back_end_suite test_pivots_in_long_rows test_long_launches_are_cut)
    command -v compute-sanitizer >/dev/null || { step sanitize 1 0 compute-sanitizer; return; }
    step memcheck 120 3 "${tool[@]}" --leak-check full "${selftest[@]}"
    # One test asks for more memory than there is, so a call that fails is no error here.
    tool=("${small[@]}" "${tool[@]}" --report-api-errors no)
    # The probe has none of our kernels, so a fault there is one of the tool or of cuBLAS.
    step racecheck_of_cublas_alone 40 3 "${tool[@]}" --tool racecheck "${ours[@]}" "${probe[@]}" &&
        step racecheck 150 3 "${tool[@]}" --tool racecheck "${ours[@]}" "$unit" "${rare[@]}"
    step synccheck 60 3 "${tool[@]}" --tool synccheck "${ours[@]}" "$unit" "${rare[@]}"
    step memcheck_suites 200 6 "${tool[@]}" "$unit" "${rare[@]}" cuda_job cuda_answers
}

# Adds up ncu's list of launches by kernel. Its fields are all quoted.
# shellcheck disable=SC2016
SUM_LAUNCHES='/^"ID"/ { for (i = 1; i <= NF; i++) if ($i == "Kernel Name") name = i; next }
    /^"/ { gsub(/[",]/, "", $NF); sum[$name] += $NF; count[$name]++; found = 1 }
    END { for (k in sum) printf "%9.2f ms %6d x %9.1f us  %.100s\n", sum[k] / 1e6, count[k],
                                sum[k] / 1e3 / count[k], k | "sort -n"
          exit !found }'

profile() {
    local ncu=(ncu --clock-control none --cache-control none)
    local det=("$exadet" det "$(matrix uniform "$traced_order")" --device cuda --method lifting --seed 1)
    step bench 150 70 "$exadet" bench --device cuda "uniform:$middle_order:8" "uniform:$wide"
    step bench_hollow 60 30 "$exadet" bench --device cuda --method auto "hollow:$main_order"
    # The first launches time the card for the planner, so ncu must leave them alone.
    step launches 200 0 "${ncu[@]}" --launch-skip 12 --metrics gpu__time_duration.sum \
        --print-units base --csv --log-file "$logs/launches.csv" "${det[@]}" &&
        step kernels 20 25 awk -F '","' "$SUM_LAUNCHES" "$logs/launches.csv"
    step sections 120 0 "${ncu[@]}" --section SpeedOfLight --section Occupancy --section LaunchStats \
        -k 'regex:^(find_leads|find_pivots|update_narrow|transpose|move)$' --launch-skip 150 \
        --launch-count 40 "${det[@]}"
}

# ARCH is the card's own, where there is one to ask.
rebuild() {
    local flags=(-O3 -D_GNU_SOURCE "-I$kit/src" "-I$kit/src/include" -lineinfo "-arch=${ARCH:-native}"
        "-Xcompiler=-fPIC,-fvisibility=hidden" "-Xlinker=--exclude-libs,ALL")
    step rebuild 120 0 nvcc -shared "${flags[@]}" "$kit"/src/kernels/cuda/*.c{,u} "-L$folder" \
        "-l:$cublas" -o "$kit/lib/libexadet_cuda.so" || end
}

for phase in "${phases[@]}"; do
    $phase
done
end
