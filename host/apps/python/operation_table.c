/* The computations, under the names that the command gives them. */
#include "host/apps/python/binding.h"

typedef struct {
    const char *name;
    const exadet_matrix *a, *b;
    mpz_srcptr modulus;
    size_t order;
    const size_t *root; /* or NULL */
    long lowest;        /* power, of a polynomial that is found */
    const int64_t *shifts;
    exadet_matrix *found; /* or else the result is the number */
    mpq_t number;
} request;

static exadet_status find_number(exadet_context *context, request *call)
{
    mpz_ptr integer = mpq_numref(call->number);
    size_t rank = 0;
    int sign = 0;
    if (strcmp(call->name, "det") == 0)
        return call->modulus ? exadet_det_mod(context, integer, call->a, call->modulus)
                             : exadet_det_fraction(context, call->number, call->a);
    if (strcmp(call->name, "trees") == 0)
        return exadet_trees_fraction(context, call->number, call->a, call->root);
    exadet_status status = strcmp(call->name, "sign") == 0
                               ? exadet_sign(context, &sign, call->a)
                               : exadet_rank(context, &rank, call->a, call->modulus);
    mpz_set_si(integer, sign + (long)rank);
    return status;
}

static exadet_status compute(exadet_context *context, request *call)
{
    exadet_matrix **found = &call->found;
    if (strcmp(call->name, "det") == 0 && exadet_matrix_kind(call->a) == EXADET_POLYNOMIALS)
        return exadet_laurent_det(context, found, &call->lowest, call->a, call->modulus);
    if (strcmp(call->name, "charpoly") == 0)
        return exadet_charpoly(context, found, call->a, call->modulus);
    if (strcmp(call->name, "adjugate") == 0)
        return exadet_adjugate(context, found, call->a, call->modulus);
    if (strcmp(call->name, "solve") == 0)
        return exadet_solve(context, found, call->a, call->b, call->modulus);
    if (strcmp(call->name, "smith") == 0)
        return exadet_smith(context, found, call->a);
    if (strcmp(call->name, "mul") == 0)
        return exadet_polynomial_multiply(context, found, call->a, call->b, call->modulus);
    if (strcmp(call->name, "approximant") == 0)
        return exadet_approximant_basis(context, found, call->a, call->order, call->shifts,
                                        call->modulus);
    if (strcmp(call->name, "reduce") == 0)
        return exadet_column_reduce(context, found, call->a, call->modulus);
    return find_number(context, call);
}

/* A vertex is a name or an index. */
static bool find_row(context_object *self, size_t *row, const exadet_matrix *matrix,
                     PyObject *vertex)
{
    if (!PyUnicode_Check(vertex)) {
        *row = (size_t)PyNumber_AsSsize_t(vertex, PyExc_ValueError);
        return !PyErr_Occurred();
    }
    const char *name = PyUnicode_AsUTF8(vertex);
    return name && succeeded(self, exadet_matrix_vertex(self->context, row, matrix, name));
}

/* The shifts are a buffer of int64, which is empty or has one for each row. */
PyObject *run_operation(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *a, *b;
    PyObject *modulus, *fraction, *vertex, *result = NULL;
    size_t root = 0;
    Py_buffer shifts;
    request call = {0};
    if (!PyArg_ParseTuple(arguments, "sO!O!OOky*O", &call.name, &MATRIX_TYPE, &a, &MATRIX_TYPE, &b,
                          &modulus, &fraction, &call.order, &shifts, &vertex))
        return NULL;
    mpz_t value;
    mpz_init(value);
    mpq_init(call.number);
    call.a = a->matrix;
    call.b = b->matrix;
    call.modulus = modulus == Py_None ? NULL : value;
    call.root = vertex == Py_None ? NULL : &root;
    call.shifts = shifts.len ? shifts.buf : NULL;
    if (shifts.len && (size_t)shifts.len != exadet_matrix_rows(call.a) * sizeof *call.shifts)
        PyErr_SetString(PyExc_ValueError, "there must be a shift for each row");
    else if ((!call.modulus || integer_from_python(value, modulus)) &&
             (!call.root || find_row(self, &root, call.a, vertex)))
        CALL(self, compute(self->context, &call));
    if (call.found)
        result = wrap_coefficients(call.found, call.lowest);
    else if (!PyErr_Occurred())
        result = number_to_python(call.number, fraction);
    mpq_clear(call.number);
    mpz_clear(value);
    PyBuffer_Release(&shifts);
    return result;
}

static PyObject *dets_of(context_object *self, const Py_buffer *view, exadet_type type,
                         const ptrdiff_t *strides)
{
    size_t count = (size_t)view->shape[0];
    mpz_t *dets = PyMem_Calloc(count, sizeof *dets);
    if (!dets)
        return PyErr_NoMemory();
    for (size_t i = 0; i < count; i++)
        mpz_init(dets[i]);
    PyObject *list =
        CALL(self, exadet_det_batch(self->context, dets, count, (size_t)view->shape[1], type,
                                    view->buf, strides[0], strides[1], strides[2]))
            ? PyList_New((Py_ssize_t)count)
            : NULL;
    for (size_t i = 0; i < count; i++) {
        PyObject *det = list ? integer_to_python(dets[i]) : NULL;
        if (det)
            PyList_SET_ITEM(list, (Py_ssize_t)i, det);
        else
            Py_CLEAR(list);
        mpz_clear(dets[i]);
    }
    PyMem_Free(dets);
    return list;
}

PyObject *run_batch(PyObject *object, PyObject *arguments)
{
    PyObject *array, *result = NULL;
    Py_buffer view;
    exadet_type type;
    ptrdiff_t strides[3];
    if (!PyArg_ParseTuple(arguments, "O", &array) ||
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO) != 0)
        return NULL;
    if (view.ndim == 3 && view.shape[1] != view.shape[2])
        PyErr_Format(PyExc_ValueError, "the matrices are not square: they are %zd x %zd",
                     view.shape[1], view.shape[2]);
    else if (type_of_buffer(&view, 3, &type, strides))
        result = dets_of((context_object *)object, &view, type, strides);
    PyBuffer_Release(&view);
    return result;
}
