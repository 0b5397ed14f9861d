/* Measures what tests/emulator/cost.c assumes: the start, calls, copies, and GEMMs of the shapes
 * that jobs use. Built over the emulator, it prints what the model makes of the same calls. */
#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { PINNED = 64 << 20, PIECES = 31, BLAS_WORKSPACE = 32 << 20 };
static const size_t OPERAND_BYTES = (size_t)PIECES * PINNED;

#define REQUIRE(call) require((int)(call), #call)

static cudaStream_t stream;
static cublasHandle_t blas;
static cudaEvent_t events[2];
static char *a, *b, *c, *pinned, *workspace;

static void require(int code, const char *call)
{
    if (code == 0)
        return;
    printf("%s gives %d\n", call, code);
    exit(EXIT_FAILURE);
}

static double now(void)
{
    struct timespec moment;
    clock_gettime(CLOCK_MONOTONIC, &moment);
    return (double)moment.tv_sec + 1e-9 * (double)moment.tv_nsec;
}

/* Prints the mean of the so many repeats since the last lap, unless `what` is NULL. */
static void lap(const char *what, int repeats)
{
    static double last;
    if (what)
        printf("%-52s %10.4f ms\n", what, 1e3 * (now() - last) / repeats);
    last = now();
}

typedef struct {
    int m, n, k, batch; /* a batch of 0 stands for one product of doubles */
} shape;

static cublasStatus_t multiply(shape size)
{
    static const int32_t ONE = 1, ZERO = 0;
    static const double REAL_ONE = 1;
    int m = size.m, n = size.n, k = size.k;
    if (size.batch == 0)
        return cublasGemmEx(blas, CUBLAS_OP_N, CUBLAS_OP_T, m, n, k, &REAL_ONE, a, CUDA_R_64F, m, b,
                            CUDA_R_64F, n, &REAL_ONE, c, CUDA_R_64F, m, CUBLAS_COMPUTE_64F_PEDANTIC,
                            CUBLAS_GEMM_DEFAULT);
    if (size.batch == 1)
        return cublasGemmEx(blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a, CUDA_R_8I, k, b,
                            CUDA_R_8I, k, &ZERO, c, CUDA_R_32I, m, CUBLAS_COMPUTE_32I,
                            CUBLAS_GEMM_DEFAULT);
    return cublasGemmStridedBatchedEx(blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a, CUDA_R_8I,
                                      k, (long long)m * k, b, CUDA_R_8I, k, (long long)n * k, &ZERO,
                                      c, CUDA_R_32I, m, (long long)m * n, size.batch,
                                      CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
}

/* The first call loads a kernel, so it is timed apart. */
static void time_gemm(const char *what, shape size)
{
    enum { RUNS = 10 };
    printf("%-22s %6d %6d %6d %5d ", what, size.m, size.n, size.k, size.batch ? size.batch : 1);
    double started = now();
    cublasStatus_t status = multiply(size);
    double first = now() - started;
    REQUIRE(cudaStreamSynchronize(stream));
    if (status == CUBLAS_STATUS_NOT_SUPPORTED) {
        printf("refused\n");
        return;
    }
    REQUIRE(status);
    REQUIRE(cudaEventRecord(events[0], stream));
    started = now();
    for (int i = 0; i < RUNS; i++)
        REQUIRE(multiply(size));
    double host = (now() - started) / RUNS;
    float milliseconds;
    REQUIRE(cudaEventRecord(events[1], stream));
    REQUIRE(cudaStreamSynchronize(stream));
    REQUIRE(cudaEventElapsedTime(&milliseconds, events[0], events[1]));
    double seconds = 1e-3 * milliseconds / RUNS, count = size.batch ? size.batch : 1;
    double sums = (double)size.m * size.n, operands = ((double)size.m + size.n) * size.k;
    double bytes = size.batch ? operands + 4 * sums : 8 * operands + 16 * sums;
    printf("%9.2f %8.1f %9.1f %8.1f %7.0f\n", 1e3 * first, 1e6 * host, 1e6 * seconds,
           2e-12 * count * sums * size.k / seconds, 1e-9 * count * bytes / seconds);
}

static void time_start(void)
{
    lap(NULL, 1);
    REQUIRE(cudaGetDeviceCount(&(int){0}));
    lap("start of the driver", 1);
    REQUIRE(cudaSetDevice(0));
    REQUIRE(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    lap("context", 1);
    REQUIRE(cublasCreate(&blas));
    REQUIRE(cublasSetStream(blas, stream));
    REQUIRE(cudaMalloc((void **)&workspace, BLAS_WORKSPACE));
    REQUIRE(cublasSetWorkspace(blas, workspace, BLAS_WORKSPACE));
    lap("cublasCreate", 1);
    REQUIRE(cudaMallocHost((void **)&pinned, PINNED));
    lap("pinning 64 MiB", 1);
    for (int i = 0; i < 4; i++) {
        REQUIRE(cudaMalloc((void **)&a, OPERAND_BYTES));
        REQUIRE(cudaFree(a));
    }
    lap("cudaMalloc and cudaFree of 2 GB (model 1.0)", 4);
    REQUIRE(cudaMalloc((void **)&a, OPERAND_BYTES));
    REQUIRE(cudaMalloc((void **)&b, OPERAND_BYTES));
    REQUIRE(cudaMalloc((void **)&c, OPERAND_BYTES));
    for (int i = 0; i < 2; i++)
        REQUIRE(cudaEventCreateWithFlags(&events[i], cudaEventDefault));
}

/* It also fills the operands. Zeros would run cooler, and so faster; these bytes are finite as
 * doubles too. */
static void time_copies(void)
{
    void *(*volatile copy)(void *, const void *, size_t) = memcpy;
    char *plain = malloc(PINNED);
    REQUIRE(!plain);
    for (size_t i = 0, x = 1; i < PINNED; i++) {
        x = x * 6364136223846793005 + 1;
        plain[i] = (char)(i % 8 == 7 ? 0x3f : x >> 56);
    }
    lap(NULL, 1);
    for (int i = 0; i < 8; i++)
        copy(pinned, plain, PINNED);
    lap("memcpy of 64 MiB to pinned memory (planner 8.4)", 8);
    free(plain);
    for (size_t i = 0; i < (size_t)2 * PIECES; i++)
        REQUIRE(cudaMemcpyAsync((i % 2 ? a : b) + i / 2 * PINNED, pinned, PINNED,
                                cudaMemcpyHostToDevice, stream));
    REQUIRE(cudaStreamSynchronize(stream));
    lap("64 MiB up (model 1.3)", 2 * PIECES);
    for (int i = 0; i < 8; i++)
        REQUIRE(cudaMemcpyAsync(pinned, a, PINNED, cudaMemcpyDeviceToHost, stream));
    REQUIRE(cudaStreamSynchronize(stream));
    lap("64 MiB down (model 1.3)", 8);
    for (int i = 0; i < 500; i++) {
        REQUIRE(cudaMemcpyAsync(pinned, a, 400, cudaMemcpyDeviceToHost, stream));
        REQUIRE(cudaStreamSynchronize(stream));
    }
    lap("400 bytes down, and a wait (model 0.008)", 500);
}

static void time_gemms(void)
{
    static const int COLUMNS[] = {32, 48, 64, 128, 256};
    int version;
    REQUIRE(cublasGetVersion(blas, &version));
    printf("\ncuBLAS %d\n%-22s %6s %6s %6s %5s %9s %8s %9s %8s %7s\n", version, "GEMM", "m", "n",
           "k", "batch", "first,ms", "host,us", "card,us", "TOPS", "GB/s");
    time_gemm("square", (shape){8192, 8192, 8192, 1});
    time_gemm("square", (shape){1024, 1024, 1024, 1});
    for (int order = 10000; order <= 30000; order += 20000)
        for (int rows = order, k = (order + 127) / 128 * 128; rows <= 2 * order; rows += order) {
            for (size_t i = 0; i < sizeof COLUMNS / sizeof *COLUMNS; i++)
                time_gemm("lifting", (shape){rows, COLUMNS[i], k, 1});
            time_gemm("lifting, sides swapped", (shape){48, rows, k, 1});
        }
    for (int k = 128; k <= 8192; k *= 4)
        time_gemm("update", (shape){20000, k < 2000 ? 2 * k : 4000, k, 1});
    time_gemm("batch", (shape){288, 288, 128, 1024});
    time_gemm("batch", (shape){48, 48, 128, 1024});
    time_gemm("batch of krylov", (shape){30000, 48, 10112, 6});
    time_gemm("doubles", (shape){15000, 512, 512, 0});
    time_gemm("doubles", (shape){15000, 32, 256, 0});
}

int main(void)
{
    (void)setvbuf(stdout, NULL, _IOLBF, 0);
    time_start();
    time_copies();
    time_gemms();
    REQUIRE(cublasDestroy(blas));
    REQUIRE(cudaFree(a) || cudaFree(b) || cudaFree(c) || cudaFree(workspace));
    REQUIRE(cudaFreeHost(pinned));
    REQUIRE(cudaEventDestroy(events[0]) || cudaEventDestroy(events[1]));
    REQUIRE(cudaStreamDestroy(stream));
    return EXIT_SUCCESS;
}
