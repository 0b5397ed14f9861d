/* The entries of a Handle, as Python's objects. */
#include "host/apps/python/binding.h"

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

PyObject *nonzeros_of(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    PyObject *fraction;
    if (!PyArg_ParseTuple(arguments, "O!O", &MATRIX_TYPE, &handle, &fraction))
        return NULL;
    const exadet_matrix *matrix = handle->matrix;
    PyObject *entries = PyDict_New();
    mpq_t value;
    mpq_init(value);
    for (size_t i = 0; entries && i < exadet_matrix_rows(matrix); i++)
        for (size_t j = 0; entries && (j = exadet_matrix_next_nonzero(matrix, i, j)) <
                                          exadet_matrix_columns(matrix);
             j++) {
            PyObject *entry =
                succeeded(self, exadet_matrix_fraction(self->context, value, matrix, i, j))
                    ? number_to_python(value, fraction)
                    : NULL;
            PyObject *place = entry ? Py_BuildValue("nn", (Py_ssize_t)i, (Py_ssize_t)j) : NULL;
            if (!place || PyDict_SetItem(entries, place, entry) < 0)
                Py_CLEAR(entries);
            Py_XDECREF(place);
            Py_XDECREF(entry);
        }
    mpq_clear(value);
    return entries;
}

static PyObject *new_powers(const int64_t *powers, Py_ssize_t count)
{
    PyObject *tuple = PyTuple_New(count);
    for (Py_ssize_t v = 0; tuple && v < count; v++) {
        PyObject *power = PyLong_FromLong(powers[v]);
        PyTuple_SET_ITEM(tuple, v, power);
        if (!power)
            Py_CLEAR(tuple);
    }
    return tuple;
}

/* A dictionary of the coefficients, by their powers. */
static PyObject *new_terms(context_object *self, const exadet_matrix *matrix, size_t row,
                           size_t column, PyObject *fraction)
{
    Py_ssize_t variables = 0;
    while (exadet_matrix_variable_at(matrix, (size_t)variables))
        variables++;
    int64_t *powers = PyMem_Calloc((size_t)variables + 1, sizeof *powers);
    if (!powers)
        return PyErr_NoMemory();
    PyObject *terms = PyDict_New();
    mpq_t value;
    mpq_init(value);
    for (size_t k = 0; terms && k < exadet_matrix_term_count(matrix, row, column); k++) {
        PyObject *coefficient = succeeded(self, exadet_matrix_term(self->context, value, powers,
                                                                   matrix, row, column, k))
                                    ? number_to_python(value, fraction)
                                    : NULL;
        PyObject *key = coefficient ? new_powers(powers, variables) : NULL;
        if (!key || PyDict_SetItem(terms, key, coefficient) < 0)
            Py_CLEAR(terms);
        Py_XDECREF(key);
        Py_XDECREF(coefficient);
    }
    mpq_clear(value);
    PyMem_Free(powers);
    return terms;
}

/* Those of an entry, and those of its divisor or None. */
PyObject *terms_of(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *handle;
    Py_ssize_t row, column;
    PyObject *fraction;
    if (!PyArg_ParseTuple(arguments, "O!nnO", &MATRIX_TYPE, &handle, &row, &column, &fraction))
        return NULL;
    const exadet_matrix *divisors = exadet_matrix_divisors(handle->matrix);
    PyObject *above = new_terms(self, handle->matrix, (size_t)row, (size_t)column, fraction);
    if (!above || !divisors)
        return Py_BuildValue("NO", above, Py_None);
    return Py_BuildValue("NN", above,
                         new_terms(self, divisors, (size_t)row, (size_t)column, fraction));
}
