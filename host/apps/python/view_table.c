/* The calls from arrays to arrays. Every array has three dimensions, of which the first counts the
 * matrices. */
#include "host/apps/python/binding.h"

typedef struct {
    exadet_view result, a, b;
    size_t *sizes, count;
    long long exponent;
    unsigned long long modulus;
    const exadet_solver *solver;
} request;

static exadet_status compute(exadet_context *context, const char *name, const request *call)
{
    exadet_view result = call->result, a = call->a;
    uint64_t modulus = call->modulus;
    size_t count = call->count;
    if (call->solver)
        return exadet_solver_solve_view(context, result, call->solver, a);
    if (strcmp(name, "mul") == 0)
        return exadet_view_mul(context, result, a, call->b, modulus, count);
    if (strcmp(name, "power") == 0)
        return exadet_view_power(context, result, a, call->exponent, modulus, count);
    if (strcmp(name, "inverse") == 0)
        return exadet_view_inverse(context, result, a, modulus, count);
    if (strcmp(name, "solve") == 0)
        return exadet_view_solve(context, result, a, call->b, modulus, count);
    if (strcmp(name, "det") == 0)
        return exadet_view_det(context, result, a, modulus, count);
    if (strcmp(name, "charpoly") == 0)
        return exadet_view_charpoly(context, result, a, modulus, count);
    if (strcmp(name, "minpoly") == 0)
        return exadet_view_minpoly(context, result, call->sizes, a, modulus, count);
    if (strcmp(name, "nullspace") == 0)
        return exadet_view_nullspace(context, result, call->sizes, a, modulus, count);
    if (strcmp(name, "rref") == 0)
        return exadet_view_rref(context, result, NULL, a, modulus, count);
    return exadet_view_rank(context, call->sizes, a, modulus, count);
}

static bool take_view(PyObject *array, Py_buffer *buffer, exadet_view *view, bool is_written);

/* The list has an empty array of the same type, the address, the stream, the sides of a matrix, and
 * the strides. */
static bool take_gpu_view(PyObject *list, Py_buffer *buffer, exadet_view *view)
{
    PyObject *pattern, *address, *stream, *members = PyList_AsTuple(list);
    exadet_view own = {0};
    bool is_taken =
        members &&
        PyArg_ParseTuple(members, "OOO(kk)(nnn)", &pattern, &address, &stream, &own.rows,
                         &own.columns, &own.matrix_stride, &own.row_stride, &own.column_stride) &&
        take_view(pattern, buffer, view, false);
    if (is_taken) {
        own.type = view->type;
        own.is_on_gpu = 1;
        own.data = PyLong_AsVoidPtr(address);
        own.stream = PyLong_AsVoidPtr(stream);
        *view = own;
    }
    Py_XDECREF(members);
    return is_taken && !PyErr_Occurred();
}

/* None leaves the buffer and the view empty. */
static bool take_view(PyObject *array, Py_buffer *buffer, exadet_view *view, bool is_written)
{
    ptrdiff_t strides[3];
    if (array == Py_None)
        return true;
    if (PyList_Check(array))
        return take_gpu_view(array, buffer, view);
    if (PyObject_GetBuffer(array, buffer, is_written ? PyBUF_RECORDS : PyBUF_RECORDS_RO) != 0 ||
        !type_of_buffer(buffer, 3, &view->type, strides))
        return false;
    *view = (exadet_view){.data = buffer->buf,
                          .type = view->type,
                          .rows = (size_t)buffer->shape[1],
                          .columns = (size_t)buffer->shape[2],
                          .matrix_stride = strides[0],
                          .row_stride = strides[1],
                          .column_stride = strides[2]};
    return true;
}

/* The results as one list of Python's numbers. */
static PyObject *compute_numbers(context_object *self, const char *name, request *call,
                                 PyObject *shape, PyObject *fraction)
{
    size_t rows, columns;
    if (!PyArg_ParseTuple(shape, "kk", &rows, &columns))
        return NULL;
    size_t count = call->count * rows * columns;
    mpq_ptr numbers = PyMem_Calloc(count, sizeof *numbers);
    if (!numbers)
        return PyErr_NoMemory();
    for (size_t i = 0; i < count; i++)
        mpq_init(&numbers[i]);
    call->result = exadet_view_of(numbers, EXADET_MPQ, rows, columns);
    PyObject *list =
        CALL(self, compute(self->context, name, call)) ? PyList_New((Py_ssize_t)count) : NULL;
    for (size_t i = 0; i < count; i++) {
        PyObject *entry = list ? number_to_python(&numbers[i], fraction) : NULL;
        if (entry)
            PyList_SET_ITEM(list, (Py_ssize_t)i, entry);
        else
            Py_CLEAR(list);
        mpq_clear(&numbers[i]);
    }
    PyMem_Free(numbers);
    return list;
}

/* The operation is a name or a solver. The result is an array, or the shape of one matrix of a list
 * that is returned. The sizes are a buffer of size_t, with one for each matrix. */
PyObject *run_views(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *operation, *result, *a, *b, *fraction, *returned = NULL;
    Py_buffer buffers[4] = {0};
    request call = {0};
    if (!PyArg_ParseTuple(arguments, "OOOOw*KLO", &operation, &result, &a, &b, &buffers[3],
                          &call.modulus, &call.exponent, &fraction))
        return NULL;
    bool is_solver = Py_IS_TYPE(operation, &SOLVER_TYPE), gives_list = PyTuple_Check(result);
    const char *name = is_solver ? "solve" : PyUnicode_AsUTF8(operation);
    call.solver = is_solver ? ((solver_object *)operation)->solver : NULL;
    call.sizes = buffers[3].buf;
    call.count = (size_t)buffers[3].len / sizeof *call.sizes;
    if (name && take_view(a, &buffers[0], &call.a, false) &&
        take_view(b, &buffers[1], &call.b, false) &&
        (gives_list || take_view(result, &buffers[2], &call.result, true))) {
        if (gives_list)
            returned = compute_numbers(self, name, &call, result, fraction);
        else if (CALL(self, compute(self->context, name, &call)))
            returned = Py_NewRef(Py_None);
    }
    for (size_t i = 0; i < 4; i++)
        PyBuffer_Release(&buffers[i]);
    return returned;
}

PyObject *export_matrix(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    PyObject *array;
    Py_buffer buffer = {0};
    exadet_view view = {0};
    bool is_done = PyArg_ParseTuple(arguments, "O!O", &MATRIX_TYPE, &handle, &array) &&
                   take_view(array, &buffer, &view, true) &&
                   CALL(self, exadet_matrix_export(self->context, view, NULL, handle->matrix));
    PyBuffer_Release(&buffer);
    return is_done ? Py_NewRef(Py_None) : NULL;
}

PyObject *copy_view(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *target, *source;
    Py_buffer buffers[2] = {0};
    exadet_view to = {0}, from = {0};
    size_t count;
    bool is_done = PyArg_ParseTuple(arguments, "OOk", &target, &source, &count) &&
                   take_view(target, &buffers[0], &to, true) &&
                   take_view(source, &buffers[1], &from, false) &&
                   CALL(self, exadet_view_copy(self->context, to, from, count));
    PyBuffer_Release(&buffers[0]);
    PyBuffer_Release(&buffers[1]);
    return is_done ? Py_NewRef(Py_None) : NULL;
}
