/* exadet._core, the thin layer under the Python package. It uses the public header alone. */
#ifndef EXADET_BINDING_H
#define EXADET_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include <stdbool.h>

#include "exadet.h"

typedef struct {
    PyObject base;
    exadet_context *context;
    PyObject *progress, *log; /* the callables of the current call, or None */
    PyThreadState *thread;    /* while the lock is released */
    double heard_at;
} context_object;

typedef struct {
    PyObject base;
    exadet_matrix *matrix;
} matrix_object;

typedef struct {
    PyObject base;
    exadet_solver *solver;
} solver_object;

extern PyTypeObject CONTEXT_TYPE, MATRIX_TYPE, SOLVER_TYPE;
extern PyObject *singular_error, *inconsistent_error;

/* context_object.c. Between these the lock is released. The second returns false with an exception
 * set. */
void begin_call(context_object *self);
bool end_call(context_object *self, exadet_status status);
#define CALL(self, call) (begin_call(self), end_call(self, call))

/* The same for a call that is short, and keeps the lock. */
bool succeeded(const context_object *self, exadet_status status);

/* integers.c: each takes linear time. The first needs an int. */
bool integer_from_python(mpz_t to, PyObject *from);
PyObject *integer_to_python(mpz_srcptr from);

/* An int, or else fraction(numerator, denominator). */
PyObject *number_to_python(mpq_srcptr from, PyObject *fraction);

/* matrix_object.c */
PyObject *wrap_matrix(exadet_matrix *matrix); /* which it takes over */
bool type_of_buffer(const Py_buffer *view, int dimensions, exadet_type *type, ptrdiff_t *strides);

/* The methods of a context. */
typedef PyObject *context_method(PyObject *self, PyObject *arguments);
context_method matrix_from_buffer, matrix_from_entries, matrix_from_text, matrix_from_file,
    set_read_option, row_of, nonzeros_of, terms_of, over_field, run_operation, run_views,
    export_matrix, copy_view, new_solver, run_solver;

#endif
