/* exadet: exact determinants of large matrices.
 *
 * A context holds options, threads and the report of its last computation; use it from one thread
 * at a time. A matrix never changes once it is made, and any number of contexts may share it.
 *
 * The library never prints, exits or aborts, and has no global state. There is one exception: GMP
 * aborts when an allocation of its own fails. No result depends on the caller's floating-point
 * environment, which is left as it was. */
#ifndef EXADET_H
#define EXADET_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include <gmp.h>

#define EXADET_VERSION "0.2.0"

#if defined(__GNUC__)
#define EXADET_API __attribute__((visibility("default")))
#define EXADET_CHECKED EXADET_API __attribute__((warn_unused_result))
#else
#define EXADET_API
#define EXADET_CHECKED
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef struct exadet_context exadet_context;
typedef struct exadet_matrix exadet_matrix;

/* After a failure, exadet_message gives the cause and the context stays usable. */
typedef enum {
    EXADET_OK = 0,
    EXADET_ERROR_INPUT = 1,    /* a file or a matrix cannot be used */
    EXADET_ERROR_ARGUMENT = 2, /* an argument or an option is not valid */
    EXADET_ERROR_MEMORY = 3,
    EXADET_ERROR_DEVICE = 4,
    EXADET_ERROR_CANCELLED = 5
} exadet_status;

/* The version of the library that is running. */
EXADET_API const char *exadet_version(void);

/* Contexts ------------------------------------------------------------------------------------ */

EXADET_CHECKED exadet_status exadet_context_create(exadet_context **context);
EXADET_API void exadet_context_destroy(exadet_context *context); /* accepts NULL */

/* One line on the last failure, valid until the next call with this context. */
EXADET_API const char *exadet_message(const exadet_context *context);

/* What a program may want to act on, beside the status. Later releases may name more. */
typedef enum {
    EXADET_CAUSE_OTHER = 0, /* the status and the message say all that is known */
    EXADET_CAUSE_NOT_SQUARE = 1,
    EXADET_CAUSE_SHAPE = 2,        /* the shapes of the operands, or of a result, do not agree */
    EXADET_CAUSE_SINGULAR = 3,     /* no inverse, over the rationals or modulo the modulus */
    EXADET_CAUSE_INCONSISTENT = 4, /* the system has no solution */
    EXADET_CAUSE_NOT_PRIME = 5,    /* the operation needs a prime modulus */
    EXADET_CAUSE_DENOMINATOR = 6,  /* that of an entry shares a factor with the modulus */
    EXADET_CAUSE_ENTRIES = 7,      /* they are not of the kind that the operation takes */
    EXADET_CAUSE_OVERFLOW = 8,     /* a result does not fit the type of its view */
    EXADET_CAUSE_REDUCIBLE = 9     /* the polynomial of a field has a factor */
} exadet_cause;

/* These two tell of the last failure, as the message does. A call that succeeds leaves them. The
 * index is that of the matrix which failed in a stack, or SIZE_MAX. */
EXADET_API exadet_cause exadet_last_cause(const exadet_context *context);
EXADET_API size_t exadet_last_index(const exadet_context *context);

/* Options. They change the time that an answer takes, never a proved answer. ------------------ */

/* "auto" (the default), "krylov", "lifting", "elimination", "sparse", "fraction-free", "berkowitz"
 * or "division-free"; for polynomials, "kernel" or "evaluation". */
EXADET_CHECKED exadet_status exadet_set_method(exadet_context *context, const char *method);

/* An operation that cannot use the method or the checkpoint goes on without it, and says so in a
 * warning and in exadet_report_handover. Nonzero makes that EXADET_ERROR_ARGUMENT. */
EXADET_API void exadet_set_strict(exadet_context *context, int strict);

/* "auto" (the default) takes a GPU if there is one and the job repays loading it, and finishes on
 * the CPU with a warning if that GPU fails. The others are "cpu", "cuda" for the first GPU that
 * works, and a list such as "cuda:0,1", whose cards share the work. */
EXADET_CHECKED exadet_status exadet_set_device(exadet_context *context, const char *device);

/* Allocating on a GPU can stall all other work there, so a context keeps what its calls release,
 * and uses it again. This caps what it keeps on each card after a call, beside buffers of up to 0.6
 * GiB. The default is EXADET_GPU_POOL, and 0 turns the pool off. */
#define EXADET_GPU_POOL ((size_t)1 << 30)
EXADET_API void exadet_set_gpu_pool(exadet_context *context, size_t bytes);

/* Starts to open the GPUs on another thread, and returns at once. That takes half a second or more,
 * which the caller can spend on its matrix. Trouble is reported by the first call that wants a GPU.
 */
EXADET_API void exadet_prepare_gpus(exadet_context *context);

/* Frees the pool and the buffers. The next call that wants a GPU opens it again. */
EXADET_API void exadet_release_gpus(exadet_context *context);

/* At most 1024. The default, 0, is one for each processor that the process may use, within
 * the quota of its cgroup. */
EXADET_CHECKED exadet_status exadet_set_threads(exadet_context *context, size_t threads);

/* Makes random choices repeatable. By default each computation draws a seed of its own. */
EXADET_API void exadet_set_seed(exadet_context *context, uint64_t seed);
EXADET_API void exadet_unset_seed(exadet_context *context);

/* Nonzero allows early termination. An answer may then be wrong, with a probability below 2^-64 for
 * any matrix that does not depend on the seed, and the report says that it is not proved. With no
 * seed set, the primes come from the system's randomness and not from the reported seed. */
EXADET_API void exadet_set_probable(exadet_context *context, int probable);

/* The block size and the number of baby steps of "krylov". The default, 0, leaves each to a cost
 * model. A value that is more than the matrix can use is lowered. */
EXADET_API void exadet_set_block(exadet_context *context, size_t block);
EXADET_API void exadet_set_baby_steps(exadet_context *context, size_t baby_steps);

/* The format of files: "auto" (the default) detects it from the content. The others are "rows",
 * "csv", "dense", "brackets", "matrix-market", "sms", "alist", "npy", "octave", "signs" and
 * "digits"; and "edges", "dimacs" and "graph6", which give an adjacency matrix. "graph" is "auto"
 * with those three among the formats. */
EXADET_CHECKED exadet_status exadet_set_format(exadet_context *context, const char *format);

/* Settles a file that has two readings, which is otherwise refused. A value of NULL or "auto" is
 * the default. Messages name each of these as the command does, with "--" before it.
 *
 *   "shape"      "square", or a number of rows: of two readings, the one that has it is taken
 *   "rounded"    "yes" to take a number such as 1.234568e+18 as it stands
 *   "encoding"   a name that iconv knows, for text with no byte-order mark
 *   "header", "labels", "totals"  "yes" or "no": whether a table has them
 *   "columns"    those to take, by name or counted from 1, as in "2-4,7" or "from,to,cost"
 *   "decimal"    "comma" or "point"
 *   "variable"   the names, as in "x,y"; or "none"
 *   "mod"        in decimal; a file that names the ring Z/M is read only if this is M
 *   "directed"   "yes" or "no" (the default): whether an edge leads only from its first vertex
 *   "both-ways"  "yes" if the edges u v and v u are one, or "no" if they are two
 *   "names"      of vertices: "exact", or "any-case" */
EXADET_CHECKED exadet_status exadet_set_read_option(exadet_context *context, const char *name,
                                                    const char *value);

typedef enum {
    EXADET_LOG_WARNING = 0,
    EXADET_LOG_DETAIL = 1,
    EXADET_LOG_AMBIGUITY = 2 /* a detail: the option "shape" chose between two readings */
} exadet_log_level;
typedef void exadet_log_function(void *user, exadet_log_level level, const char *line);

/* Has `log` called, on the calling thread, with warnings and with details of the plan. It may not
 * use the context. */
EXADET_API void exadet_set_log(exadet_context *context, exadet_log_function *log, void *user);

/* Long runs ----------------------------------------------------------------------------------- */

/* `fraction` is an estimate for the whole computation, from 0 to 1. It never falls, and is 1 only
 * in a last call after success. Returning nonzero cancels the computation. */
typedef int exadet_progress_function(void *user, const char *stage, double fraction);

/* Has `progress` called, on the calling thread, at each new stage and twenty times a second. It may
 * not use the context. A tiny matrix is done without a call. */
EXADET_API void exadet_set_progress(exadet_context *context, exadet_progress_function *progress,
                                    void *user);

/* Ends the computation that is running, or else the next to start, with EXADET_ERROR_CANCELLED.
 * This call alone may come from another thread, or from a signal handler. */
EXADET_API void exadet_cancel(exadet_context *context);

/* Caps the memory of a call, its matrices included. A computation that cannot fit is
 * EXADET_ERROR_MEMORY. The default, 0, is what the machine, its cgroup and its ulimits allow. */
EXADET_API void exadet_set_memory(exadet_context *context, size_t bytes);

/* exadet_det, exadet_det_fraction, and exadet_charpoly with no modulus resume from this file if it
 * exists. They save to it at this interval, and when they are cancelled or fail. A file that is
 * damaged or for other work is EXADET_ERROR_INPUT. Remove it once the result is safe. A path of
 * NULL, the default, keeps none. */
EXADET_CHECKED exadet_status exadet_set_checkpoint(exadet_context *context, const char *path,
                                                   double seconds);

/* Matrices. Each call copies its input, and sets *matrix to NULL if it fails. ----------------- */

typedef enum {
    EXADET_INT8 = 0,
    EXADET_INT16 = 1,
    EXADET_INT32 = 2,
    EXADET_INT64 = 3,
    EXADET_MPZ = 4, /* mpz_t */
    EXADET_MPQ = 5, /* mpq_t */
    EXADET_UINT8 = 6,
    EXADET_UINT16 = 7,
    EXADET_UINT32 = 8,
    EXADET_UINT64 = 9,
    EXADET_FLOAT = 10, /* each is the exact number that it stores */
    EXADET_DOUBLE = 11
} exadet_type;

/* Entry (i, j) is element i * row_stride + j * column_stride of `data`. Strides count elements and
 * may be negative or zero; a C array has strides (columns, 1). */
EXADET_CHECKED exadet_status exadet_matrix_from_array(exadet_context *context,
                                                      exadet_matrix **matrix, size_t rows,
                                                      size_t columns, exadet_type type,
                                                      const void *data, ptrdiff_t row_stride,
                                                      ptrdiff_t column_stride);

/* A sparse matrix. Element k of `values` is added at row row_indices[k] and column
 * column_indices[k], which count from 0. The triples may come in any order. */
EXADET_CHECKED exadet_status exadet_matrix_from_triples(
    exadet_context *context, exadet_matrix **matrix, size_t rows, size_t columns, size_t count,
    const size_t *row_indices, const size_t *column_indices, exadet_type type, const void *values);

/* These read a file, a stream, or bytes in memory. `name` stands for the stream in messages. */
EXADET_CHECKED exadet_status exadet_matrix_read(exadet_context *context, exadet_matrix **matrix,
                                                const char *path);
EXADET_CHECKED exadet_status exadet_matrix_read_stream(exadet_context *context,
                                                       exadet_matrix **matrix, FILE *stream,
                                                       const char *name);
EXADET_CHECKED exadet_status exadet_matrix_parse(exadet_context *context, exadet_matrix **matrix,
                                                 const void *content, size_t size);

typedef enum {
    EXADET_INTEGERS = 0,
    EXADET_FRACTIONS = 1,  /* some entry is not an integer */
    EXADET_POLYNOMIALS = 2 /* also their quotients, and elements of a field */
} exadet_kind;

EXADET_API exadet_kind exadet_matrix_kind(const exadet_matrix *matrix);
EXADET_API size_t exadet_matrix_rows(const exadet_matrix *matrix);
EXADET_API size_t exadet_matrix_columns(const exadet_matrix *matrix);

/* An entry of a matrix of integers, and one of a matrix of integers or fractions. */
EXADET_CHECKED exadet_status exadet_matrix_entry(exadet_context *context, mpz_t entry,
                                                 const exadet_matrix *matrix, size_t row,
                                                 size_t column);
EXADET_CHECKED exadet_status exadet_matrix_fraction(exadet_context *context, mpq_t entry,
                                                    const exadet_matrix *matrix, size_t row,
                                                    size_t column);

/* The first column from this one on where the row is not zero, or else the number of columns. It
 * reads a sparse result in the time of its entries. */
EXADET_API size_t exadet_matrix_next_nonzero(const exadet_matrix *matrix, size_t row,
                                             size_t column);

/* Matrices in the caller's memory. Entry (i, j) of matrix k is element
 * k * matrix_stride + i * row_stride + j * column_stride of `data`. */
typedef struct {
    void *data;
    exadet_type type;
    size_t rows, columns;
    ptrdiff_t row_stride, column_stride, matrix_stride;

    /* The data may be a GPU's, of any type but GMP's. A call then waits for the work that `stream`,
     * a cudaStream_t, has queued. Its results are complete when it returns. */
    int is_on_gpu;
    void *stream;
} exadet_view;

/* The view of a C array [count][rows][columns]. Change its strides for any other layout. */
EXADET_API exadet_view exadet_view_of(const void *data, exadet_type type, size_t rows,
                                      size_t columns);

/* Copies `count` matrices between the host and a GPU. The views have one type and shape. */
EXADET_CHECKED exadet_status exadet_view_copy(exadet_context *context, exadet_view to,
                                              exadet_view from, size_t count);

/* Copies all the entries into a view of the same shape, whose mpz_t or mpq_t are initialised.
 * Unless `denominator` is NULL, that receives their least common one, and the view their
 * numerators. A value that the type cannot hold is EXADET_CAUSE_OVERFLOW, and nothing is then
 * written. A float counts as holding the integers up to 2^24 in magnitude, and a double those up to
 * 2^53. */
EXADET_CHECKED exadet_status exadet_matrix_export(exadet_context *context, exadet_view to,
                                                  mpz_ptr denominator, const exadet_matrix *matrix);

/* The row, from 0 up, of the vertex that a graph's file calls `name`. If the file names no vertex,
 * `name` is the number of a row, counted from 1. */
EXADET_CHECKED exadet_status exadet_matrix_vertex(exadet_context *context, size_t *row,
                                                  const exadet_matrix *matrix, const char *name);

EXADET_API void exadet_matrix_destroy(exadet_matrix *matrix); /* accepts NULL */

/* Computations. The caller initialises each result, and a failure leaves it as it was. -------- */

/* The determinant of a square matrix of integers. That of the 0 x 0 matrix is 1. */
EXADET_CHECKED exadet_status exadet_det(exadet_context *context, mpz_t det,
                                        const exadet_matrix *matrix);

/* The same for integers or fractions, in lowest terms. */
EXADET_CHECKED exadet_status exadet_det_fraction(exadet_context *context, mpq_t det,
                                                 const exadet_matrix *matrix);

/* Its sign: -1, 0 or 1. Floating point proves it for most matrices, far sooner. */
EXADET_CHECKED exadet_status exadet_sign(exadet_context *context, int *sign,
                                         const exadet_matrix *matrix);

/* The determinants of `count` matrices of one order, spread over the threads. Matrix k starts at
 * element k * matrix_stride of `data`, and is as for exadet_matrix_from_array. After a failure, any
 * of the results may have been set. */
EXADET_CHECKED exadet_status exadet_det_batch(exadet_context *context, mpz_t *dets, size_t count,
                                              size_t order, exadet_type type, const void *data,
                                              ptrdiff_t matrix_stride, ptrdiff_t row_stride,
                                              ptrdiff_t column_stride);

/* The determinant in [0, modulus), for any modulus from 1 up. Denominators must be units. */
EXADET_CHECKED exadet_status exadet_det_mod(exadet_context *context, mpz_t det,
                                            const exadet_matrix *matrix, mpz_srcptr modulus);

/* The number of spanning trees. The matrix is symmetric, and counts the edges between each two
 * vertices; its diagonal is ignored. */
EXADET_CHECKED exadet_status exadet_trees(exadet_context *context, mpz_t count,
                                          const exadet_matrix *adjacency);

/* The same for weights that may be fractions: the sum over the trees of the products of their
 * weights. Unless `root` is NULL, entry (i, j) is an edge from i to j, and the trees are the
 * arborescences that lead away from vertex *root. */
EXADET_CHECKED exadet_status exadet_trees_fraction(exadet_context *context, mpq_t count,
                                                   const exadet_matrix *adjacency,
                                                   const size_t *root);

/* In the calls below a modulus of NULL means none. A matrix that is returned is the caller's to
 * destroy, and is NULL after a failure. */

/* The product of two matrices of numbers or over a field, or else as exadet_polynomial_multiply. */
EXADET_CHECKED exadet_status exadet_mul(exadet_context *context, exadet_matrix **product,
                                        const exadet_matrix *a, const exadet_matrix *b,
                                        mpz_srcptr modulus);

/* A negative exponent needs an inverse, and otherwise fails as exadet_inverse does. */
EXADET_CHECKED exadet_status exadet_power(exadet_context *context, exadet_matrix **power,
                                          const exadet_matrix *matrix, mpz_srcptr exponent,
                                          mpz_srcptr modulus);

/* The coefficients of det(x I - A), from degree 0 up, as one row. */
EXADET_CHECKED exadet_status exadet_charpoly(exadet_context *context, exadet_matrix **coefficients,
                                             const exadet_matrix *matrix, mpz_srcptr modulus);

/* The same for the minimal polynomial, which is monic. A modulus must be prime. */
EXADET_CHECKED exadet_status exadet_minpoly(exadet_context *context, exadet_matrix **coefficients,
                                            const exadet_matrix *matrix, mpz_srcptr modulus);

EXADET_CHECKED exadet_status exadet_adjugate(exadet_context *context, exadet_matrix **adjugate,
                                             const exadet_matrix *matrix, mpz_srcptr modulus);

/* The Pfaffian of a skew-symmetric matrix, as a 1 x 1 matrix. Its square is the determinant, and
 * that of [0 a; -a 0] is a. */
EXADET_CHECKED exadet_status exadet_pfaffian(exadet_context *context, exadet_matrix **pfaffian,
                                             const exadet_matrix *matrix, mpz_srcptr modulus);

/* A singular matrix is EXADET_ERROR_INPUT. So is one whose determinant shares a factor with the
 * modulus, and the message names that factor. */
EXADET_CHECKED exadet_status exadet_inverse(exadet_context *context, exadet_matrix **inverse,
                                            const exadet_matrix *matrix, mpz_srcptr modulus);

/* Solves a x = b, for a matrix that has an inverse. One row with an entry for each row of `a` is
 * taken as a column. */
EXADET_CHECKED exadet_status exadet_solve(exadet_context *context, exadet_matrix **solution,
                                          const exadet_matrix *a, const exadet_matrix *b,
                                          mpz_srcptr modulus);

/* From here to exadet_rank, a matrix has any shape and rank. A column is free if it depends on
 * those to its left. */

/* The solution that is zero at the free columns; modulo a composite, the one that the rows of
 * exadet_nullspace cannot reduce. An inconsistent system is EXADET_ERROR_INPUT. */
EXADET_CHECKED exadet_status exadet_solve_any(exadet_context *context, exadet_matrix **solution,
                                              const exadet_matrix *a, const exadet_matrix *b,
                                              mpz_srcptr modulus);

/* The solution in integers that the rows of exadet_nullspace_lattice cannot reduce. A system with
 * none is inconsistent. */
EXADET_CHECKED exadet_status exadet_solve_integer(exadet_context *context, exadet_matrix **solution,
                                                  const exadet_matrix *a, const exadet_matrix *b);

/* The reduced row echelon form, in the shape of the matrix. A modulus must be prime. */
EXADET_CHECKED exadet_status exadet_rref(exadet_context *context, exadet_matrix **form,
                                         const exadet_matrix *matrix, mpz_srcptr modulus);

/* Rows that are a basis of the x with A x = 0. There is one for each free column, and it is zero at
 * the other free ones. It is a primitive vector of integers, and positive at its own; or 1 there,
 * modulo a prime. Modulo a composite, the rows generate those x, and are their Howell form from the
 * right: the last entry of each that is not zero divides the modulus. */
EXADET_CHECKED exadet_status exadet_nullspace(exadet_context *context, exadet_matrix **basis,
                                              const exadet_matrix *matrix, mpz_srcptr modulus);

/* Rows that are a basis over the integers. On the free columns they are in Hermite form. */
EXADET_CHECKED exadet_status exadet_nullspace_lattice(exadet_context *context,
                                                      exadet_matrix **basis,
                                                      const exadet_matrix *matrix);

/* The same two for the x with x A = 0. */
EXADET_CHECKED exadet_status exadet_left_nullspace(exadet_context *context, exadet_matrix **basis,
                                                   const exadet_matrix *matrix, mpz_srcptr modulus);
EXADET_CHECKED exadet_status exadet_left_nullspace_lattice(exadet_context *context,
                                                           exadet_matrix **basis,
                                                           const exadet_matrix *matrix);

/* A modulus must be prime. */
EXADET_CHECKED exadet_status exadet_rank(exadet_context *context, size_t *rank,
                                         const exadet_matrix *matrix, mpz_srcptr modulus);

/* The min(rows, columns) diagonal entries of the Smith form, as one row. Each divides the next. */
EXADET_CHECKED exadet_status exadet_smith(exadet_context *context, exadet_matrix **factors,
                                          const exadet_matrix *matrix);

/* The same, with unimodular matrices U and V for which U A V has that diagonal and zeros elsewhere.
 * `left` or `right` may be NULL. */
EXADET_CHECKED exadet_status exadet_smith_transforms(exadet_context *context,
                                                     exadet_matrix **factors, exadet_matrix **left,
                                                     exadet_matrix **right,
                                                     const exadet_matrix *matrix);

/* The Hermite form H = U A, in the shape of A: in row echelon form, with positive pivots, and with
 * the entries above each in [0, pivot). `left` receives the unimodular U, unless it is NULL. */
EXADET_CHECKED exadet_status exadet_hermite(exadet_context *context, exadet_matrix **form,
                                            exadet_matrix **left, const exadet_matrix *matrix);

/* From buffers to buffers ----------------------------------------------------------------------
 *
 * Each call does as its namesake above, for `count` matrices. A modulus of 0 means none. Operands
 * may hold any values, and one with a matrix_stride of 0 serves for all. Results are written as by
 * exadet_matrix_export, and residues are in [0, modulus).
 *
 * A single result may overlap the operands. In a stack it may be the very same view as one, and
 * must not overlap one otherwise. A stack stops at the first matrix that fails, which
 * exadet_last_index gives. The results before that one are set, unless they are a GPU's, and later
 * ones may be.
 */

EXADET_CHECKED exadet_status exadet_view_mul(exadet_context *context, exadet_view product,
                                             exadet_view a, exadet_view b, uint64_t modulus,
                                             size_t count);
EXADET_CHECKED exadet_status exadet_view_power(exadet_context *context, exadet_view power,
                                               exadet_view a, int64_t exponent, uint64_t modulus,
                                               size_t count);
EXADET_CHECKED exadet_status exadet_view_inverse(exadet_context *context, exadet_view inverse,
                                                 exadet_view a, uint64_t modulus, size_t count);
EXADET_CHECKED exadet_status exadet_view_solve(exadet_context *context, exadet_view solution,
                                               exadet_view a, exadet_view b, uint64_t modulus,
                                               size_t count);

/* A determinant is 1 x 1, and a characteristic polynomial is 1 x (order + 1). */
EXADET_CHECKED exadet_status exadet_view_det(exadet_context *context, exadet_view det,
                                             exadet_view a, uint64_t modulus, size_t count);
EXADET_CHECKED exadet_status exadet_view_charpoly(exadet_context *context, exadet_view coefficients,
                                                  exadet_view a, uint64_t modulus, size_t count);

/* These set `count` sizes. Those of exadet_view_rref may be NULL. */
EXADET_CHECKED exadet_status exadet_view_rank(exadet_context *context, size_t *ranks, exadet_view a,
                                              uint64_t modulus, size_t count);
EXADET_CHECKED exadet_status exadet_view_rref(exadet_context *context, exadet_view form,
                                              size_t *ranks, exadet_view a, uint64_t modulus,
                                              size_t count);

/* These write only the first `nullity` rows, or the first degree + 1 columns of one row. A view
 * with too few is EXADET_CAUSE_SHAPE, and that matrix's size is set all the same. */
EXADET_CHECKED exadet_status exadet_view_nullspace(exadet_context *context, exadet_view basis,
                                                   size_t *nullities, exadet_view a,
                                                   uint64_t modulus, size_t count);
EXADET_CHECKED exadet_status exadet_view_minpoly(exadet_context *context, exadet_view coefficients,
                                                 size_t *degrees, exadet_view a, uint64_t modulus,
                                                 size_t count);

/* One matrix and many right-hand sides -------------------------------------------------------- */

/* It never changes, so contexts may share it. It needs neither its matrix nor its context. */
typedef struct exadet_solver exadet_solver;

/* Factors a square matrix, over the rationals if the modulus is NULL. One with no inverse fails as
 * in exadet_inverse, and *solver is then NULL. */
EXADET_CHECKED exadet_status exadet_solver_create(exadet_context *context, exadet_solver **solver,
                                                  const exadet_matrix *matrix, mpz_srcptr modulus);
EXADET_API void exadet_solver_destroy(exadet_solver *solver); /* accepts NULL */

/* As exadet_solve, and as exadet_view_solve for one matrix. */
EXADET_CHECKED exadet_status exadet_solver_solve(exadet_context *context, exadet_matrix **solution,
                                                 const exadet_solver *solver,
                                                 const exadet_matrix *b);
EXADET_CHECKED exadet_status exadet_solver_solve_view(exadet_context *context, exadet_view solution,
                                                      const exadet_solver *solver, exadet_view b);

/* Polynomials and fields -----------------------------------------------------------------------
 *
 * Entries may be polynomials with fractions and negative powers, and the calls above then give such
 * entries too. A matrix of numbers counts as one of constants.
 *
 *   any variables  exadet_symbolic_det, _adjugate, _pfaffian, _rank; and _charpoly, whose result is
 *                  then 1 x 1, with a new variable before the others
 *   one variable   also exadet_solve, _inverse, _nullspace and _left_nullspace, for which a modulus
 *                  must be prime
 *   a field        all of those, and exadet_mul, _power, _rref and _solve_any
 *   a field, with  exadet_symbolic_det, _adjugate, _pfaffian and _charpoly
 *   more variables
 */

/* Term k is added at row row_indices[k] and column column_indices[k]. It is element k of `values`,
 * times each variable v to the power powers[k * variables + v]. The terms may come in any order. */
EXADET_CHECKED exadet_status exadet_matrix_from_monomials(
    exadet_context *context, exadet_matrix **matrix, size_t rows, size_t columns, size_t variables,
    const char *const *names, size_t count, const size_t *row_indices, const size_t *column_indices,
    const int64_t *powers, exadet_type type, const void *values);

/* The name of variable `index`, or NULL past the last. It lasts as long as the matrix. */
EXADET_API const char *exadet_matrix_variable_at(const exadet_matrix *matrix, size_t index);

/* The terms of an entry rise in the lexicographic order of their powers. Zero has none. `powers`
 * receives one for each variable. */
EXADET_API size_t exadet_matrix_term_count(const exadet_matrix *matrix, size_t row, size_t column);
EXADET_CHECKED exadet_status exadet_matrix_term(exadet_context *context, mpq_t coefficient,
                                                int64_t *powers, const exadet_matrix *matrix,
                                                size_t row, size_t column, size_t index);

/* NULL, unless the entries are quotients, as those of an inverse may be. The terms above are then
 * the numerators', and this has the denominators. It lasts as long as the matrix. */
EXADET_API const exadet_matrix *exadet_matrix_divisors(const exadet_matrix *matrix);

/* The same entries, taken modulo a monic polynomial with integer coefficients, such as "i^2 + 1".
 * Its variable, the generator, becomes the last. With a prime modulus the field is a finite one.
 * A call that has to divide fails with EXADET_CAUSE_REDUCIBLE if it meets a factor. */
EXADET_CHECKED exadet_status exadet_matrix_over_field(exadet_context *context,
                                                      exadet_matrix **result,
                                                      const exadet_matrix *matrix,
                                                      const char *polynomial);

/* NULL, or that polynomial's coefficients as one row, from degree 0 up. It lasts as long as the
 * matrix. */
EXADET_API const exadet_matrix *exadet_matrix_field(const exadet_matrix *matrix);

/* The determinant, as a 1 x 1 matrix of polynomials. The modulus is any from 1 up, or NULL. */
EXADET_CHECKED exadet_status exadet_symbolic_det(exadet_context *context, exadet_matrix **det,
                                                 const exadet_matrix *matrix, mpz_srcptr modulus);

/* One variable, by lists of coefficients. A prime is below 2^62. ------------------------------- */

/* The sum of terms[k] x^k, from `count` matrices of integers of one shape. */
EXADET_CHECKED exadet_status exadet_matrix_from_terms(exadet_context *context,
                                                      exadet_matrix **matrix,
                                                      exadet_matrix *const *terms, size_t count);

/* An entry's coefficients as one row, from degree 0 to the leading one. Zero has none. */
EXADET_CHECKED exadet_status exadet_matrix_polynomial(exadet_context *context,
                                                      exadet_matrix **coefficients,
                                                      const exadet_matrix *matrix, size_t row,
                                                      size_t column);

/* The name of the first variable, or "x" for numbers. */
EXADET_API const char *exadet_matrix_variable(const exadet_matrix *matrix);

/* The determinant, as such a row: over the integers, or modulo any modulus from 1 up. */
EXADET_CHECKED exadet_status exadet_polynomial_det(exadet_context *context,
                                                   exadet_matrix **coefficients,
                                                   const exadet_matrix *matrix, mpz_srcptr modulus);

/* Of the calls from here on, only these two take negative powers. They are as
 * exadet_matrix_polynomial and exadet_polynomial_det, but the coefficients start at the power
 * *lowest. That is 0, or the lowest negative power that has a term. */
EXADET_CHECKED exadet_status exadet_matrix_laurent(exadet_context *context,
                                                   exadet_matrix **coefficients, long *lowest,
                                                   const exadet_matrix *matrix, size_t row,
                                                   size_t column);
EXADET_CHECKED exadet_status exadet_laurent_det(exadet_context *context,
                                                exadet_matrix **coefficients, long *lowest,
                                                const exadet_matrix *matrix, mpz_srcptr modulus);

EXADET_CHECKED exadet_status exadet_polynomial_multiply(exadet_context *context,
                                                        exadet_matrix **product,
                                                        const exadet_matrix *a,
                                                        const exadet_matrix *b, mpz_srcptr prime);

/* A square matrix whose rows are a basis of the v with v A = 0 modulo x^order. It has the least
 * degrees, when shifts[j] is added to those in column j. `shifts` has one for each row of A, or is
 * NULL for zeros. */
EXADET_CHECKED exadet_status exadet_approximant_basis(exadet_context *context,
                                                      exadet_matrix **basis,
                                                      const exadet_matrix *matrix, size_t order,
                                                      const int64_t *shifts, mpz_srcptr prime);

/* Sets *is_basis to 1 if `basis` is such a matrix, and to 0 if not. Either answer is proved. */
EXADET_CHECKED exadet_status exadet_verify_approximant_basis(exadet_context *context, int *is_basis,
                                                             const exadet_matrix *basis,
                                                             const exadet_matrix *matrix,
                                                             size_t order, const int64_t *shifts,
                                                             mpz_srcptr prime);

/* A U for a unimodular U, such that the leading vectors of the columns are independent. A singular
 * matrix is EXADET_ERROR_INPUT. */
EXADET_CHECKED exadet_status exadet_column_reduce(exadet_context *context, exadet_matrix **reduced,
                                                  const exadet_matrix *matrix, mpz_srcptr prime);

/* Any commutative ring ------------------------------------------------------------------------ */

/* Each function gets `state`, runs on the calling thread, and returns 0 unless it fails, which ends
 * the call with EXADET_ERROR_MEMORY. A sum or a difference may be one of its own operands; a
 * product never is. `init` and `clear` may be NULL. Elements are aligned to 16 bytes, and are never
 * moved. */
typedef struct {
    size_t element_size;
    void *state;
    int (*init)(void *state, void *x);
    void (*clear)(void *state, void *x);
    int (*set_integer)(void *state, void *x, long value);
    int (*add)(void *state, void *x, const void *a, const void *b);
    int (*subtract)(void *state, void *x, const void *a, const void *b);
    int (*multiply)(void *state, void *x, const void *a, const void *b);
} exadet_ring;

/* These never divide. Matrices are order x order elements by rows, and the polynomial has order + 1
 * from degree 0 up. The caller initialises the results, which a failure may leave changed. */
EXADET_CHECKED exadet_status exadet_ring_det(exadet_context *context, void *det,
                                             const exadet_ring *ring, size_t order,
                                             const void *entries);
EXADET_CHECKED exadet_status exadet_ring_charpoly(exadet_context *context, void *coefficients,
                                                  const exadet_ring *ring, size_t order,
                                                  const void *entries);
EXADET_CHECKED exadet_status exadet_ring_adjugate(exadet_context *context, void *adjugate,
                                                  const exadet_ring *ring, size_t order,
                                                  const void *entries);

/* Hardware ------------------------------------------------------------------------------------ */

typedef void exadet_device_function(void *user, const char *name, int usable, const char *details);

/* Calls `found` for the CPU and for each GPU, which it opens and tests. For one that is not usable,
 * the details say why. If CUDA is not usable at all, it is listed under the name "cuda". */
EXADET_CHECKED exadet_status exadet_list_devices(exadet_context *context,
                                                 exadet_device_function *found, void *user);

/* Tests each operation, and then whole determinants, on the device that the context names ("auto"
 * is the CPU here). A wrong result is EXADET_ERROR_DEVICE. */
EXADET_CHECKED exadet_status exadet_selftest(exadet_context *context);

typedef enum {
    EXADET_PROBE_PEAK = 0,         /* multiply-adds on registers alone */
    EXADET_PROBE_SQUARE = 1,       /* the modular product of two square matrices */
    EXADET_PROBE_THIN = 2,         /* the modular product of a square matrix and 16 vectors */
    EXADET_PROBE_ELIMINATION = 3,  /* determinants modulo primes, at order^3 / 3 each */
    EXADET_PROBE_NARROW_PEAK = 4,  /* multiply-adds of 16-bit integers, from the nearest cache */
    EXADET_PROBE_NARROW_SQUARE = 5 /* the product of two square matrices modulo a 13-bit prime */
} exadet_probe;

/* Times a kernel at the given order, in multiply-adds a second. SQUARE and THIN run on a GPU if
 * the context names one, and all else on the CPU. */
EXADET_CHECKED exadet_status exadet_throughput(exadet_context *context, double *rate,
                                               exadet_probe probe, size_t order);

/* The report on the last computation. Strings last until the next one. ------------------------ */

EXADET_API const char *exadet_report_method(const exadet_context *context); /* that answered */
EXADET_API const char *exadet_report_device(const exadet_context *context);
EXADET_API const char *exadet_report_kernel(const exadet_context *context); /* of the CPU */
EXADET_API size_t exadet_report_threads(const exadet_context *context);
EXADET_API uint64_t exadet_report_seed(const exadet_context *context);
EXADET_API int exadet_report_proved(const exadet_context *context);
EXADET_API double exadet_report_seconds(const exadet_context *context); /* 0 for a tiny matrix */

/* What the cost models expected of the methods that ran; 0 if none of them has a model. */
EXADET_API double exadet_report_expected_seconds(const exadet_context *context);

/* The name of route `index` among those that were taken, or NULL past the last. Routes are finer
 * than methods, and may change from one release to the next. */
EXADET_API const char *exadet_report_route(const exadet_context *context, size_t index);

/* Why a method handed the matrix over to another, or an option went unused. Otherwise NULL. */
EXADET_API const char *exadet_report_handover(const exadet_context *context);

/* The name of stage `index` and its time, or NULL past the last stage. */
EXADET_API const char *exadet_report_stage(const exadet_context *context, size_t index,
                                           double *seconds);

#ifdef __cplusplus
}
#endif

#endif
