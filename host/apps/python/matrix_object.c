/* Handle: a matrix of the library's, from Python's objects and back to them. */
#include "host/apps/python/binding.h"

static void free_matrix(PyObject *self)
{
    exadet_matrix_destroy(((matrix_object *)self)->matrix);
    Py_TYPE(self)->tp_free(self);
}

static PyObject *shape_of(PyObject *self, void *closure)
{
    (void)closure;
    const exadet_matrix *matrix = ((matrix_object *)self)->matrix;
    return Py_BuildValue("nn", exadet_matrix_rows(matrix), exadet_matrix_columns(matrix));
}

static PyObject *has_polynomials(PyObject *self, void *closure)
{
    (void)closure;
    return PyBool_FromLong(exadet_matrix_kind(((matrix_object *)self)->matrix) ==
                           EXADET_POLYNOMIALS);
}

static PyObject *variable_of(PyObject *self, void *closure)
{
    (void)closure;
    const exadet_matrix *matrix = ((matrix_object *)self)->matrix;
    return PyUnicode_FromString(
        exadet_matrix_kind(matrix) == EXADET_POLYNOMIALS ? exadet_matrix_variable(matrix) : "x");
}

static PyObject *lowest_power(PyObject *self, void *closure)
{
    (void)closure;
    return PyLong_FromLong(((matrix_object *)self)->lowest);
}

static PyGetSetDef PROPERTIES[] = {{"shape", shape_of},
                                   {"has_polynomials", has_polynomials},
                                   {"variable", variable_of},
                                   {"lowest_power", lowest_power},
                                   {0}};

PyTypeObject MATRIX_TYPE = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "exadet._core.Handle",
    .tp_basicsize = sizeof(matrix_object),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = free_matrix,
    .tp_getset = PROPERTIES,
};

PyObject *wrap_coefficients(exadet_matrix *matrix, long lowest)
{
    matrix_object *self = PyErr_Occurred() ? NULL : PyObject_New(matrix_object, &MATRIX_TYPE);
    if (!self) {
        exadet_matrix_destroy(matrix);
        return NULL;
    }
    self->matrix = matrix;
    self->lowest = lowest;
    return &self->base;
}

PyObject *wrap_matrix(exadet_matrix *matrix)
{
    return wrap_coefficients(matrix, 0);
}

bool type_of_buffer(const Py_buffer *view, int dimensions, exadet_type *type, ptrdiff_t *strides)
{
    static const char LETTERS[] = "bhilqBHILQfd";
    static const exadet_type TYPES[] = {EXADET_INT8,   EXADET_INT16,  EXADET_INT32,  EXADET_INT64,
                                        EXADET_INT64,  EXADET_UINT8,  EXADET_UINT16, EXADET_UINT32,
                                        EXADET_UINT64, EXADET_UINT64, EXADET_FLOAT,  EXADET_DOUBLE};
    const char *letter = strlen(view->format) == 1 ? strchr(LETTERS, *view->format) : NULL;
    if (!letter || view->ndim != dimensions) {
        PyErr_SetString(PyExc_TypeError, "the array is not one of aligned, native numbers");
        return false;
    }
    *type = TYPES[letter - LETTERS];
    for (int i = 0; i < dimensions; i++)
        strides[i] = view->strides[i] / view->itemsize;
    return true;
}

PyObject *matrix_from_buffer(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *array;
    Py_buffer view;
    exadet_type type;
    ptrdiff_t strides[2];
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "O", &array) ||
        PyObject_GetBuffer(array, &view, PyBUF_RECORDS_RO) != 0)
        return NULL;
    if (type_of_buffer(&view, 2, &type, strides))
        CALL(self, exadet_matrix_from_array(self->context, &matrix, (size_t)view.shape[0],
                                            (size_t)view.shape[1], type, view.buf, strides[0],
                                            strides[1]));
    PyBuffer_Release(&view);
    return wrap_matrix(matrix);
}

/* Tells whether all the entries were ints of one word. */
static bool gather_words(int64_t *words, PyObject *entries)
{
    int overflow = 0;
    for (Py_ssize_t i = 0; i < PyTuple_GET_SIZE(entries) && !overflow; i++) {
        if (!PyLong_Check(PyTuple_GET_ITEM(entries, i)))
            return false;
        words[i] = PyLong_AsLongAndOverflow(PyTuple_GET_ITEM(entries, i), &overflow);
    }
    return !overflow;
}

static bool number_from_python(mpq_t to, PyObject *from, PyObject *ratio)
{
    if (PyLong_Check(from))
        return integer_from_python(mpq_numref(to), from);
    PyObject *pair = PyObject_CallOneArg(ratio, from), *numerator, *denominator;
    bool is_read =
        pair &&
        PyArg_ParseTuple(pair, "O!O!", &PyLong_Type, &numerator, &PyLong_Type, &denominator) &&
        integer_from_python(mpq_numref(to), numerator) &&
        integer_from_python(mpq_denref(to), denominator);
    Py_XDECREF(pair);
    return is_read;
}

static exadet_matrix *from_numbers(context_object *self, PyObject *entries, Py_ssize_t rows,
                                   Py_ssize_t columns, PyObject *ratio)
{
    exadet_matrix *matrix = NULL;
    mpq_ptr numbers = PyMem_Calloc((size_t)(rows * columns), sizeof *numbers);
    Py_ssize_t count = 0;
    bool is_read = numbers || PyErr_NoMemory();
    for (; is_read && count < rows * columns; count++) {
        mpq_init(&numbers[count]);
        is_read = number_from_python(&numbers[count], PyTuple_GET_ITEM(entries, count), ratio);
    }
    if (is_read)
        CALL(self, exadet_matrix_from_array(self->context, &matrix, (size_t)rows, (size_t)columns,
                                            EXADET_MPQ, numbers, columns, 1));
    while (count > 0)
        mpq_clear(&numbers[--count]);
    PyMem_Free(numbers);
    return matrix;
}

/* The entries come by rows, in one tuple. `ratio` gives the two parts of one that is no int. */
PyObject *matrix_from_entries(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *entries, *ratio;
    Py_ssize_t rows, columns;
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "O!nnO", &PyTuple_Type, &entries, &rows, &columns, &ratio))
        return NULL;
    if (PyTuple_GET_SIZE(entries) != rows * columns)
        return PyErr_Format(PyExc_ValueError, "the entries do not fill %zd x %zd", rows, columns);
    int64_t *words = PyMem_Malloc((size_t)(rows * columns) * sizeof *words);
    if (words && gather_words(words, entries))
        CALL(self, exadet_matrix_from_array(self->context, &matrix, (size_t)rows, (size_t)columns,
                                            EXADET_INT64, words, columns, 1));
    else
        matrix = from_numbers(self, entries, rows, columns, ratio);
    PyMem_Free(words);
    return wrap_matrix(matrix);
}

/* The arguments are the terms. */
PyObject *matrix_from_terms(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    size_t count = (size_t)PyTuple_GET_SIZE(arguments), taken = 0;
    exadet_matrix *matrix = NULL, **terms = PyMem_Calloc(count, sizeof *terms);
    if (!terms)
        return PyErr_NoMemory();
    for (; taken < count && Py_IS_TYPE(PyTuple_GET_ITEM(arguments, taken), &MATRIX_TYPE); taken++)
        terms[taken] = ((matrix_object *)PyTuple_GET_ITEM(arguments, taken))->matrix;
    CALL(self, exadet_matrix_from_terms(self->context, &matrix, terms, count));
    PyMem_Free(terms);
    return wrap_matrix(matrix);
}

/* Opening a pipe waits for its writer, and a signal may come meanwhile. */
static FILE *open_file(context_object *self, const char *path)
{
    for (;;) {
        begin_call(self);
        FILE *stream = fopen(path, "rbe");
        int cause = errno;
        end_call(self, EXADET_OK);
        errno = cause;
        if (!stream && cause != EINTR)
            PyErr_SetFromErrnoWithFilename(PyExc_OSError, path);
        if (stream || cause != EINTR || PyErr_CheckSignals() != 0)
            return stream;
    }
}

PyObject *matrix_from_file(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    const char *path, *format;
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "ys", &path, &format) ||
        !succeeded(self, exadet_set_format(self->context, format)))
        return NULL;
    FILE *stream = open_file(self, path);
    if (!stream)
        return NULL;
    CALL(self, exadet_matrix_read_stream(self->context, &matrix, stream, path));
    (void)fclose(stream);
    return wrap_matrix(matrix);
}

PyObject *set_read_option(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    const char *name, *value;
    if (!PyArg_ParseTuple(arguments, "sz", &name, &value) ||
        !succeeded(self, exadet_set_read_option(self->context, name, value)))
        return NULL;
    Py_RETURN_NONE;
}

PyObject *row_of(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    Py_ssize_t row;
    PyObject *fraction;
    if (!PyArg_ParseTuple(arguments, "O!nO", &MATRIX_TYPE, &handle, &row, &fraction))
        return NULL;
    size_t count = exadet_matrix_columns(handle->matrix);
    PyObject *list = PyList_New((Py_ssize_t)count);
    mpq_t value;
    mpq_init(value);
    for (size_t j = 0; list && j < count; j++) {
        PyObject *entry = succeeded(self, exadet_matrix_fraction(self->context, value,
                                                                 handle->matrix, (size_t)row, j))
                              ? number_to_python(value, fraction)
                              : NULL;
        PyList_SET_ITEM(list, (Py_ssize_t)j, entry);
        if (!entry)
            Py_CLEAR(list);
    }
    mpq_clear(value);
    return list;
}

PyObject *polynomial_of(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    Py_ssize_t row, column;
    exadet_matrix *coefficients;
    long lowest = 0;
    if (!PyArg_ParseTuple(arguments, "O!nn", &MATRIX_TYPE, &handle, &row, &column))
        return NULL;
    succeeded(self, exadet_matrix_laurent(self->context, &coefficients, &lowest, handle->matrix,
                                          (size_t)row, (size_t)column));
    return wrap_coefficients(coefficients, lowest);
}
