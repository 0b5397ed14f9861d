/* Handle: a matrix of the library's, from Python's objects. */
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

static PyObject *variables_of(PyObject *self, void *closure)
{
    (void)closure;
    PyObject *names = PyList_New(0);
    const char *name;
    for (size_t v = 0;
         names && (name = exadet_matrix_variable_at(((matrix_object *)self)->matrix, v)); v++) {
        PyObject *text = PyUnicode_FromString(name);
        if (!text || PyList_Append(names, text) < 0)
            Py_CLEAR(names);
        Py_XDECREF(text);
    }
    return names;
}

static PyGetSetDef PROPERTIES[] = {
    {"shape", shape_of}, {"has_polynomials", has_polynomials}, {"variables", variables_of}, {0}};

PyTypeObject MATRIX_TYPE = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "exadet._core.Handle",
    .tp_basicsize = sizeof(matrix_object),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = free_matrix,
    .tp_getset = PROPERTIES,
};

PyObject *wrap_matrix(exadet_matrix *matrix)
{
    matrix_object *self = PyErr_Occurred() ? NULL : PyObject_New(matrix_object, &MATRIX_TYPE);
    if (!self) {
        exadet_matrix_destroy(matrix);
        return NULL;
    }
    self->matrix = matrix;
    return &self->base;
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

/* Where some numbers go: by rows, or else each to the place that it has in two lists. */
typedef struct {
    Py_ssize_t rows, columns, count;
    const char *lists[2]; /* of size_t, or NULL */
    const char *powers;   /* of int64_t, if the numbers are coefficients; or NULL */
    PyObject *names;      /* a tuple of their variables */
} layout;

/* `places` is None, or the two lists as bytes, and then perhaps the powers and the names. */
static bool read_places(layout *shape, PyObject *places)
{
    Py_ssize_t sizes[3] = {0}, needed = shape->count * (Py_ssize_t)sizeof(size_t);
    if (places != Py_None &&
        !PyArg_ParseTuple(places, "y#y#|y#O!", &shape->lists[0], &sizes[0], &shape->lists[1],
                          &sizes[1], &shape->powers, &sizes[2], &PyTuple_Type, &shape->names))
        return false;
    if (places == Py_None
            ? shape->count == shape->rows * shape->columns
            : sizes[0] == needed && sizes[1] == needed &&
                  sizes[2] == (shape->names ? needed * PyTuple_GET_SIZE(shape->names) : 0))
        return true;
    PyErr_Format(PyExc_ValueError, "the entries do not fit %zd x %zd", shape->rows, shape->columns);
    return false;
}

static exadet_matrix *from_monomials(context_object *self, const layout *shape, exadet_type type,
                                     const void *data)
{
    exadet_matrix *matrix = NULL;
    Py_ssize_t count = PyTuple_GET_SIZE(shape->names), v = 0;
    const char **names = PyMem_Calloc((size_t)count + 1, sizeof *names);
    if (!names)
        PyErr_NoMemory();
    while (names && v < count && PyArg_Parse(PyTuple_GET_ITEM(shape->names, v), "s", &names[v]))
        v++;
    if (names && v == count)
        CALL(self,
             exadet_matrix_from_monomials(
                 self->context, &matrix, (size_t)shape->rows, (size_t)shape->columns, (size_t)count,
                 names, (size_t)shape->count, (const size_t *)shape->lists[0],
                 (const size_t *)shape->lists[1], (const int64_t *)shape->powers, type, data));
    PyMem_Free(names);
    return matrix;
}

static exadet_matrix *from_layout(context_object *self, const layout *shape, exadet_type type,
                                  const void *data)
{
    exadet_matrix *matrix = NULL;
    size_t rows = (size_t)shape->rows, columns = (size_t)shape->columns;
    if (shape->names)
        return from_monomials(self, shape, type, data);
    CALL(self, shape->lists[0] ? exadet_matrix_from_triples(
                                     self->context, &matrix, rows, columns, (size_t)shape->count,
                                     (const size_t *)shape->lists[0],
                                     (const size_t *)shape->lists[1], type, data)
                               : exadet_matrix_from_array(self->context, &matrix, rows, columns,
                                                          type, data, shape->columns, 1));
    return matrix;
}

/* With a shape and places, the array lists the entries of a sparse matrix. */
PyObject *matrix_from_buffer(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *array, *places = NULL;
    Py_buffer view;
    exadet_type type;
    ptrdiff_t strides[2];
    layout shape = {0};
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "O|nnO", &array, &shape.rows, &shape.columns, &places) ||
        PyObject_GetBuffer(array, &view,
                           places ? PyBUF_C_CONTIGUOUS | PyBUF_FORMAT : PyBUF_RECORDS_RO) != 0)
        return NULL;
    shape.count = view.len / view.itemsize;
    if (places && type_of_buffer(&view, 1, &type, strides) && read_places(&shape, places))
        matrix = from_layout(self, &shape, type, view.buf);
    if (!places && type_of_buffer(&view, 2, &type, strides))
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

static exadet_matrix *from_numbers(context_object *self, PyObject *entries, const layout *shape,
                                   PyObject *ratio)
{
    mpq_ptr numbers = PyMem_Calloc((size_t)shape->count, sizeof *numbers);
    Py_ssize_t count = 0;
    bool is_read = numbers || PyErr_NoMemory();
    for (; is_read && count < shape->count; count++) {
        mpq_init(&numbers[count]);
        is_read = number_from_python(&numbers[count], PyTuple_GET_ITEM(entries, count), ratio);
    }
    exadet_matrix *matrix = is_read ? from_layout(self, shape, EXADET_MPQ, numbers) : NULL;
    while (count > 0)
        mpq_clear(&numbers[--count]);
    PyMem_Free(numbers);
    return matrix;
}

/* The entries come in one tuple. `ratio` gives the two parts of one that is no int. */
PyObject *matrix_from_entries(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    PyObject *entries, *ratio, *places = Py_None;
    layout shape = {0};
    if (!PyArg_ParseTuple(arguments, "O!nnO|O", &PyTuple_Type, &entries, &shape.rows,
                          &shape.columns, &ratio, &places))
        return NULL;
    shape.count = PyTuple_GET_SIZE(entries);
    if (!read_places(&shape, places))
        return NULL;
    int64_t *words = PyMem_Malloc((size_t)shape.count * sizeof *words);
    exadet_matrix *matrix = words && gather_words(words, entries)
                                ? from_layout(self, &shape, EXADET_INT64, words)
                                : from_numbers(self, entries, &shape, ratio);
    PyMem_Free(words);
    return wrap_matrix(matrix);
}

PyObject *matrix_from_text(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    const char *text;
    Py_ssize_t size;
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "s#", &text, &size) ||
        !succeeded(self, exadet_set_format(self->context, "brackets")))
        return NULL;
    CALL(self, exadet_matrix_parse(self->context, &matrix, text, (size_t)size));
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

PyObject *over_field(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    const char *polynomial;
    exadet_matrix *matrix = NULL;
    if (!PyArg_ParseTuple(arguments, "O!s", &MATRIX_TYPE, &handle, &polynomial))
        return NULL;
    CALL(self, exadet_matrix_over_field(self->context, &matrix, handle->matrix, polynomial));
    return wrap_matrix(matrix);
}
