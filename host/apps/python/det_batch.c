/* The determinants of a stack of matrices. */
#include "host/apps/python/binding.h"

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
