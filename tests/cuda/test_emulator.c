/* Each check of the emulator, shown firing. */
#include "tests/unit/harness.h"

#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"
#include "kernels/cuda/nccl_calls.h"
#include "tests/emulator/keywords.h"

enum { DEPTH = 131072, BYTES = 64 * DEPTH };

static cudaStream_t stream;
static cublasHandle_t handle;
static char *device, *pinned;

static void close_card(void *unused)
{
    (void)unused;
    cudaStreamSynchronize(stream);
    cublasDestroy(handle);
    cudaFree(device);
    cudaFreeHost(pinned);
    cudaStreamDestroy(stream);
    exadet_emulator.configure("");
}

static void open_card(const char *text)
{
    exadet_emulator.configure(text);
    EXPECT(!cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking) && !cublasCreate(&handle));
    EXPECT(!cudaMalloc((void **)&device, BYTES) && !cudaMallocHost((void **)&pinned, BYTES));
    EXPECT(!cublasSetStream(handle, stream));
    EXPECT_OK(xd_arena_adopt(arena, close_card, NULL));
}

static void expect_violation(bool refused, const char *words)
{
    describe_case("'%s', and the emulator said '%s'", words, counts.first_violation);
    EXPECT(refused && counts.violations > 0 && strstr(counts.first_violation, words));
    counts.violations = 0;
}

static void copy_now(void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind)
{
    EXPECT(!cudaMemcpyAsync(to, from, bytes, kind, stream) && !cudaStreamSynchronize(stream));
}

typedef struct {
    cublasOperation_t transa;
    cudaDataType type;
    int m, n, k, lda, batch;
    int32_t alpha, beta;
    long long stride, result_stride;
    size_t offset;
} product;

static const product GOOD = {CUBLAS_OP_T, CUDA_R_8I, 16, 16, 128, 128, 2, 1, 0, 2048, 256, 0};

static cublasStatus_t multiply(product p)
{
    return cublasGemmStridedBatchedEx(
        handle, p.transa, CUBLAS_OP_N, p.m, p.n, p.k, &p.alpha, device + p.offset, p.type, p.lda,
        p.stride, device + p.offset, CUDA_R_8I, p.k, p.stride, &p.beta, device + BYTES / 2,
        CUDA_R_32I, p.m, p.result_stride, p.batch, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
}

#define EXPECT_REFUSED(field, value, words)                                                        \
    do {                                                                                           \
        product bad = GOOD;                                                                        \
        bad.field = value;                                                                         \
        expect_violation(multiply(bad) != CUBLAS_STATUS_SUCCESS, words);                           \
    } while (0)

TEST(emulator, test_gemm_rules)
{
    open_card("devices=2");
    EXPECT(multiply(GOOD) == CUBLAS_STATUS_SUCCESS && counts.violations == 0);
    EXPECT_REFUSED(transa, CUBLAS_OP_N, "T by N");
    EXPECT_REFUSED(type, CUDA_R_8U, "types");
    EXPECT_REFUSED(alpha, -1, "alpha is 1");
    EXPECT_REFUSED(beta, 256, "beta is 0 or 1");
    EXPECT_REFUSED(m, 0, "no size is zero");
    EXPECT_REFUSED(n, 20, "multiples of 16");
    EXPECT_REFUSED(stride, 2052, "multiples of 16");
    EXPECT_REFUSED(k, 64, "multiple of 128");
    EXPECT_REFUSED(offset, 4, "aligned");
    EXPECT_REFUSED(lda, 112, "leading dimensions");
    EXPECT_REFUSED(n, 65552, "at most 65536");
    EXPECT_REFUSED(batch, 65536, "at most 65535");
    EXPECT_REFUSED(stride, 0, "no stride is zero");
    EXPECT_REFUSED(lda, 1 << 27, "below 2^31");
    EXPECT_REFUSED(stride, 2032, "shorter than its padded operand");
    EXPECT_REFUSED(lda, 256, "shorter than its padded operand");
    EXPECT_REFUSED(result_stride, 16, "overlap");
    EXPECT_REFUSED(offset, BYTES - 4080, "within allocations");
    cudaSetDevice(1);
    expect_violation(multiply(GOOD) != CUBLAS_STATUS_SUCCESS, "card is current");
    cudaSetDevice(0);
    expect_violation(cublasSetWorkspace(handle, device + 16, 1024), "workspace is aligned");
    EXPECT(!cublasSetWorkspace(handle, device, 1024));
    expect_violation(cublasSetStream(handle, stream), "before the workspace");
}

TEST(emulator, test_a_sum_that_could_overflow)
{
    open_card("");
    product deep = GOOD;
    deep.k = deep.lda = DEPTH;
    deep.batch = 1;
    for (int value = -127; value >= -128; value--) {
        copy_now(device, memset(pinned, value, BYTES / 2), BYTES / 2, cudaMemcpyHostToDevice);
        EXPECT(multiply(deep) == CUBLAS_STATUS_SUCCESS && counts.violations == 0);
        copy_now(pinned, device + BYTES / 2, 4, cudaMemcpyDeviceToHost);
        EXPECT(*(int32_t *)pinned == 127 * 127 * DEPTH);
    }
    expect_violation(true, "overflow");
}

static bool launch(void (*kernel)(xd_cuda_arguments), dim3 grid, unsigned threads, cudaStream_t on)
{
    return cudaLaunchKernel((const void *)kernel, grid, (dim3){threads, 1, 1},
                            (void *[]){&(xd_cuda_arguments){.items = 0}}, 0, on) != cudaSuccess;
}

TEST(emulator, test_runtime_rules)
{
    open_card("devices=2");
    char pageable[16];
    expect_violation(launch(NULL, (dim3){0, 1, 1}, 32, stream), "not empty");
    expect_violation(launch(NULL, (dim3){1, 65536, 1}, 32, stream), "limits");
    expect_violation(launch(NULL, (dim3){1, 1, 1}, 1025, stream), "1024 threads");
    expect_violation(launch(NULL, (dim3){1, 1, 2}, 32, stream), "only what is emulated");
    expect_violation(launch(NULL, (dim3){1, 1, 1}, 32, NULL), "current card's own");
    expect_violation(cudaMemcpyAsync(device, pageable, 16, cudaMemcpyHostToDevice, stream),
                     "pinned");
    expect_violation(cudaMemcpyAsync(device + 1, pinned, BYTES, cudaMemcpyHostToDevice, stream),
                     "within");
    expect_violation(cudaMemcpyAsync(device, pinned, 16, cudaMemcpyDefault, stream), "direction");
    expect_violation(cudaMemcpyPeerAsync(device, 0, device + 16, 1, 16, stream), "right card");
    expect_violation(cudaSetDevice(2), "exists");
    expect_violation(cudaDeviceGetAttribute(&(int){0}, cudaDevAttrWarpSize, 0), "attribute");
    expect_violation(cudaFree(pinned), "only an allocation");
    expect_violation(cudaMalloc(&(void *){0}, 0), "not empty");
    expect_violation(cudaStreamSynchronize(NULL), "stream exists");

    cudaEvent_t event;
    cudaStream_t other;
    void *memory;
    expect_violation(cudaStreamCreateWithFlags(&other, cudaStreamDefault), "default one");
    EXPECT(!cudaEventCreateWithFlags(&event, 0) && !cudaMalloc(&memory, 16));
    EXPECT(!cudaStreamCreateWithFlags(&other, cudaStreamNonBlocking));
    expect_violation(cudaStreamWaitEvent(stream, event, 0), "recorded");
    EXPECT(!cudaMemcpyAsync(memory, pinned, 16, cudaMemcpyHostToDevice, other));
    expect_violation(cudaFree(memory), "idle when memory");
    expect_violation(cudaStreamDestroy(other), "idle when it is destroyed");
    EXPECT(counts.live == 5 && !cudaEventDestroy(event) && counts.live == 4);
}

TEST(emulator, test_memory_starts_as_garbage_and_work_waits)
{
    open_card("");
    memset(pinned, 0, 1024);
    EXPECT(!cudaMemcpyAsync(pinned, device, 1024, cudaMemcpyDeviceToHost, stream));
    EXPECT(pinned[0] == 0);
    EXPECT(!cudaStreamSynchronize(stream) && !memchr(pinned, 0, 1024));
}

TEST(emulator, test_streams_are_ordered_only_by_events)
{
    open_card("");
    cudaStream_t reader;
    cudaEvent_t written;
    EXPECT(!cudaStreamCreateWithFlags(&reader, cudaStreamNonBlocking));
    EXPECT(!cudaEventCreateWithFlags(&written, cudaEventDisableTiming));
    pinned[0] = 0;
    EXPECT(!cudaMemcpyAsync(device, pinned, 1, cudaMemcpyHostToDevice, stream));
    EXPECT(!cudaEventRecord(written, stream));
    for (int ordered = 0; ordered < 2; ordered++) {
        EXPECT(!ordered || !cudaStreamWaitEvent(reader, written, 0));
        EXPECT(!cudaMemcpyAsync(pinned + 1, device, 1, cudaMemcpyDeviceToHost, reader));
        EXPECT(!cudaStreamSynchronize(reader) && (pinned[1] == 0) == ordered);
    }
    EXPECT(!cudaEventDestroy(written) && !cudaStreamDestroy(reader));
}

static int status_of_child(void (*act)(void))
{
    (void)fflush(stdout);
    pid_t child = fork();
    if (child == 0) {
        (void)signal(SIGSEGV, SIG_DFL);
        act();
        _exit(0);
    }
    int status;
    EXPECT(waitpid(child, &status, 0) == child);
    return WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
}

static void touch_device_memory(void)
{
    *(volatile char *)device = 1;
}

static void write_past_the_end(void)
{
    expose_memory(0, HOST);
    ((volatile char *)device)[BYTES] = 1;
}

static void touch_another_card(void)
{
    expose_memory(1, HOST);
    touch_device_memory();
}

static void run_a_misaligned_kernel(void)
{
    xd_cuda_planes planes = {pinned + 4, 0, 1, 128};
    running.block.x = running.block.y = 0;
    run_block(
        &(thread_block){.kernel = (void (*)(xd_cuda_arguments))xd_cuda_kernel_address(XD_CUDA_COPY),
                        .arguments = &(xd_cuda_arguments){planes, planes, .items = 1},
                        .threads = 1});
}

static void call_after_fork(void)
{
    _exit(cudaSetDevice(0) != cudaSuccess && strstr(counts.first_violation, "fork") ? 7 : 0);
}

TEST(emulator, test_faults_and_fork)
{
    open_card("");
    EXPECT(status_of_child(touch_device_memory) == -SIGSEGV);
    EXPECT(status_of_child(write_past_the_end) == -SIGSEGV);
    EXPECT(status_of_child(touch_another_card) == -SIGSEGV);
    EXPECT(status_of_child(run_a_misaligned_kernel) != 0);
    EXPECT(status_of_child(call_after_fork) == 7);
}

/* Run in order, a copy one item up would smear the first item over all the rest. */
TEST(emulator, test_threads_and_blocks_are_shuffled)
{
    open_card("");
    for (unsigned blocks = 1; blocks <= 64; blocks += 63) {
        size_t items = (size_t)blocks * XD_CUDA_THREADS, shift = blocks > 1 ? XD_CUDA_THREADS : 1;
        for (size_t i = 0; i < 16 * items; i++)
            pinned[i] = (char)(i < 16 * shift);
        copy_now(device, pinned, 16 * items, cudaMemcpyHostToDevice);
        xd_cuda_arguments arguments = {{device + 16 * shift}, {device}, .items = (uint32_t)items};
        EXPECT(!cudaLaunchKernel(xd_cuda_kernel_address(XD_CUDA_COPY), (dim3){blocks, 1, 1},
                                 (dim3){XD_CUDA_THREADS, 1, 1}, (void *[]){&arguments}, 0, stream));
        copy_now(pinned, device, 16 * items, cudaMemcpyDeviceToHost);
        EXPECT(memchr(pinned, 0, 16 * items));
    }
}

TEST(emulator, test_injected_trouble_and_counts)
{
    open_card("refuse_batches=1,flip=1,memory=1e7");
    EXPECT(multiply(GOOD) == CUBLAS_STATUS_NOT_SUPPORTED && counts.violations == 0);
    EXPECT(cudaMalloc(&(void *){0}, BYTES) == cudaErrorMemoryAllocation);
    EXPECT(cudaGetLastError() == cudaErrorMemoryAllocation);
    EXPECT(cudaGetLastError() == cudaSuccess);
    copy_now(device, memset(pinned, 0, 100), 100, cudaMemcpyHostToDevice);
    copy_now(pinned, device, 10, cudaMemcpyDeviceToHost);
    EXPECT(pinned[0] == 4 && counts.bytes_up == 100 && counts.bytes_down == 10);
    settings.refuse_batches = 0;
    EXPECT(!multiply(GOOD) && counts.gemms == 1 && counts.gemm_seconds > 0);

    for (size_t error = 999; error > 700; error -= 280) { /* 719 sticks, and 999 does not */
        settings.fail_with = error;
        settings.fail_call = counts.calls + 1;
        EXPECT(cudaSetDevice(0) == error);
        EXPECT(cudaSetDevice(0) == (error == 719 ? error : 0));
    }
}

typedef struct {
    int32_t words[64];
} small_memory;

typedef struct {
    int32_t words[48 * 256 + 1];
} large_memory;

static int32_t seen[64];

/* Each thread passes its number to its neighbour. `mode` picks a slip to make. */
enum {
    SOUND,
    NO_BARRIER,
    ONE_WRITES_NOTHING,
    ONE_LEAVES,
    TWO_BARRIERS,
    ALL_WRITE_ONE,
    PAST_THE_END,
    ONE_BARRIER_MORE,
    TOO_LARGE
};

static void pass_along(xd_cuda_arguments a)
{
    SHARED(small_memory, own);
    uint32_t i = threadIdx.x;
    if (a.mode == TOO_LARGE)
        shared_memory(sizeof(large_memory));
    if (a.mode != ONE_WRITES_NOTHING || i != 5)
        SET(own->words[i], (int32_t)i);
    if (a.mode == ONE_LEAVES && i == 5)
        return;
    if (a.mode == TWO_BARRIERS && i == 5) // NOLINT(bugprone-branch-clone): their lines differ
        __syncthreads();
    else if (a.mode != NO_BARRIER)
        __syncthreads();
    const int32_t *words = own->words;
    seen[i] = a.mode == NO_BARRIER && i != 0
                  ? 0
                  : GET(words[a.mode == PAST_THE_END ? i + 1 : (i + 1) % 64]);
    __syncthreads();
    if (a.mode == ONE_BARRIER_MORE)
        __syncthreads();
    if (a.mode == ALL_WRITE_ONE)
        SET(own->words[0], 0);
    else
        LOWER(own->words[0], -(int32_t)i);
}

static void pass_along_with(uint32_t mode)
{
    EXPECT(!cudaLaunchKernel((const void *)pass_along, (dim3){2, 1, 1}, (dim3){64, 1, 1},
                             (void *[]){&(xd_cuda_arguments){.mode = mode}}, 0, stream));
    EXPECT(!cudaStreamSynchronize(stream));
}

TEST(emulator, test_barriers_and_shared_memory)
{
    open_card("");
    pass_along_with(SOUND);
    for (int32_t i = 0; i < 64; i++)
        EXPECT(seen[i] == (i + 1) % 64 && counts.violations == 0);
    static const char *const RULES[] = {
        [NO_BARRIER] = "", /* a race, or a read before the write, as the shuffle has it */
        [ONE_WRITES_NOTHING] = "written before it is read",
        [ONE_LEAVES] = "the same barrier",
        [TWO_BARRIERS] = "the same barrier",
        [ALL_WRITE_ONE] = "do not race",
        [PAST_THE_END] = "within its bounds",
        [ONE_BARRIER_MORE] = "no more barriers than the model allows",
        [TOO_LARGE] = "48 KB"};
    for (uint32_t mode = NO_BARRIER; mode <= TOO_LARGE; mode++) {
        pass_along_with(mode);
        expect_violation(true, RULES[mode]);
    }
}

/* Thread 0 writes where thread 1 reads, with no barrier between, and in either order. */
static void read_and_write(xd_cuda_arguments a)
{
    (void)a;
    SHARED(small_memory, own);
    SET(own->words[threadIdx.x], 0);
    __syncthreads();
    if (threadIdx.x == 0)
        SET(own->words[1], 1);
    else
        seen[1] = GET(own->words[1]);
}

TEST(emulator, test_a_race_in_either_order)
{
    open_card("");
    for (unsigned first = 0; first < 2; first++)
        for (int parity = 0; parity < 2; parity++) {
            run_block(
                &(thread_block){read_and_write, &(xd_cuda_arguments){.mode = 0}, 2, first, 1});
            expect_violation(true, "do not race");
        }
}

static bool multiply_reals(cublasComputeType_t type, cublasOperation_t transb, int k, int lda)
{
    static const double ONE = 1;
    return cublasGemmEx(handle, CUBLAS_OP_N, transb, 4, 4, k, &ONE, device, CUDA_R_64F, lda, device,
                        CUDA_R_64F, 4, &ONE, device + 1024, CUDA_R_64F, 4, type,
                        CUBLAS_GEMM_DEFAULT) != CUBLAS_STATUS_SUCCESS;
}

TEST(emulator, test_rules_for_doubles_timings_and_peers)
{
    open_card("devices=2,card=rtx4090");
    const cublasComputeType_t pedantic = CUBLAS_COMPUTE_64F_PEDANTIC;
    EXPECT(!multiply_reals(pedantic, CUBLAS_OP_T, 4, 4));
    expect_violation(multiply_reals(CUBLAS_COMPUTE_64F, CUBLAS_OP_T, 4, 4), "pedantic");
    expect_violation(multiply_reals(pedantic, CUBLAS_OP_N, 4, 4), "N by T");
    expect_violation(multiply_reals(pedantic, CUBLAS_OP_T, 0, 4), "no size is zero");
    expect_violation(multiply_reals(pedantic, CUBLAS_OP_T, 4, 3), "leading dimensions");
    expect_violation(multiply_reals(pedantic, CUBLAS_OP_T, 4, BYTES), "within allocations");
    expect_violation(cudaDeviceEnablePeerAccess(1, 0), "only where it is possible");
    expect_violation(cudaMemsetAsync(device + 1, 0, BYTES, stream), "within");

    cudaEvent_t event;
    EXPECT(!cudaEventCreateWithFlags(&event, cudaEventDefault) && !cudaEventRecord(event, stream));
    expect_violation(cudaEventElapsedTime(&(float){0}, event, event),
                     "complete when they are read");
    EXPECT(!cudaEventDestroy(event));
}

TEST(emulator, test_a_card_of_another_process)
{
    exadet_emulator.configure("devices=2,taken=1");
    EXPECT(cudaMemGetInfo(&(size_t){0}, &(size_t){0}) == cudaErrorDevicesUnavailable);
    EXPECT(!cudaSetDevice(1) && counts.contexts == 2);
    EXPECT(cudaSetDevice(0) == cudaErrorDevicesUnavailable);
    exadet_emulator.configure("");
}

TEST(emulator, test_a_batch_that_is_taken_apart)
{
    open_card("");
    product single = GOOD;
    for (single.batch = 1; single.offset < (size_t)16 * 2048; single.offset += 2048)
        EXPECT(multiply(single) == CUBLAS_STATUS_SUCCESS);
    expect_violation(multiply(single) != CUBLAS_STATUS_SUCCESS, "go in one launch");
}

TEST(emulator, test_the_callers_work_and_captures)
{
    open_card("");
    void *memory;
    EXPECT(!cudaMalloc(&memory, 16));
    exadet_emulator.adjust("busy=1");
    expect_violation(cudaMalloc(&(void *){0}, 16), "the caller has work queued");
    expect_violation(cudaFree(memory), "the caller has work queued");
    exadet_emulator.adjust("busy=0,capturing=1");
    expect_violation(cudaMalloc(&memory, 16), "during a capture");
    expect_violation(cudaStreamSynchronize(stream), "during a capture");
    enum cudaStreamCaptureMode mode = cudaStreamCaptureModeRelaxed;
    EXPECT(!cudaThreadExchangeStreamCaptureMode(&mode) && mode == cudaStreamCaptureModeGlobal);
    EXPECT(!cudaMalloc(&memory, 16) && !cudaFree(memory) && counts.violations == 0);
}

/* The recurrence of order 32000 for 100 primes, in one launch; and then any GEMM at all. */
TEST(emulator, test_the_watchdog)
{
    open_card("card=t4");
    xd_cuda_arguments whole = {.count = 16, .digits = 2000, .end = 2000, .items = XD_CUDA_THREADS};
    EXPECT(!cudaLaunchKernel(xd_cuda_kernel_address(XD_CUDA_RECURRENCE), (dim3){1, 100, 1},
                             (dim3){XD_CUDA_THREADS, 1, 1}, (void *[]){&whole}, 0, stream));
    expect_violation(cudaStreamSynchronize(stream) == cudaErrorLaunchTimeout, "watchdog");
    exadet_emulator.configure("watchdog=1e-6");
    EXPECT(multiply(GOOD) == CUBLAS_STATUS_SUCCESS);
    expect_violation(cudaStreamSynchronize(stream) == cudaErrorLaunchTimeout, "watchdog");
}

TEST(emulator, test_rules_for_collectives)
{
    nccl_init_all *init_all;
    nccl_abort *abort_one;
    nccl_group *start, *end;
    nccl_broadcast *broadcast;
    struct ncclComm *cards[2];
    cudaStream_t other;
    *(void **)&init_all = gpu_nccl_function("ncclCommInitAll");
    *(void **)&abort_one = gpu_nccl_function("ncclCommAbort");
    *(void **)&start = gpu_nccl_function("ncclGroupStart");
    *(void **)&end = gpu_nccl_function("ncclGroupEnd");
    *(void **)&broadcast = gpu_nccl_function("ncclBroadcast");
    open_card("devices=2");
    EXPECT(!cudaSetDevice(1) && !cudaStreamCreateWithFlags(&other, cudaStreamNonBlocking));
    EXPECT(init_all(cards, 2, (int[]){1, 1}) && !init_all(cards, 2, (int[]){0, 1}));
    expect_violation(broadcast(device, device, 8, NCCL_BYTES, 0, cards[0], stream), "in a group");
    EXPECT(!start() && !broadcast(device, device, 8, NCCL_BYTES, 0, cards[0], stream));
    expect_violation(broadcast(device, device, 8, NCCL_BYTES, 0, cards[1], stream), "of its own");
    expect_violation(end(), "every card");
    for (size_t bytes = 8; bytes <= 9; bytes++) {
        EXPECT(!start() && !broadcast(device, device, 8, NCCL_BYTES, 0, cards[0], stream));
        EXPECT(!broadcast(device, device, bytes, NCCL_BYTES, 0, cards[1], other));
        expect_violation(end(), bytes == 8 ? "of the right card" : "agree");
    }
    EXPECT(!cudaStreamSynchronize(stream) && !cudaStreamSynchronize(other));
    EXPECT(!abort_one(cards[0]) && !abort_one(cards[1]) && !cudaStreamDestroy(other) &&
           !cudaSetDevice(0));
}
