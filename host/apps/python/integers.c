/* Integers pass as bytes: decimal text would take quadratic time, and Python limits its length. */
#include "host/apps/python/binding.h"

bool integer_from_python(mpz_t to, PyObject *from)
{
    int sign;
    long word = PyLong_AsLongAndOverflow(from, &sign);
    if (sign == 0) {
        mpz_set_si(to, word);
        return word != -1 || !PyErr_Occurred();
    }
    PyObject *magnitude = PyNumber_Absolute(from);
    PyObject *bits = magnitude ? PyObject_CallMethod(magnitude, "bit_length", NULL) : NULL;
    Py_ssize_t limbs = bits ? PyLong_AsSsize_t(bits) / 64 + 1 : 0;
    PyObject *bytes =
        bits ? PyObject_CallMethod(magnitude, "to_bytes", "ns", 8 * limbs, "little") : NULL;
    /* GMP would abort if it could not allocate, so that is tried here. */
    void *room = bytes ? PyMem_RawMalloc(8 * (size_t)limbs) : NULL;
    bool has_room = room || (bytes && PyErr_NoMemory());
    PyMem_RawFree(room);
    if (has_room)
        mpz_import(to, (size_t)limbs, -1, 8, -1, 0, PyBytes_AS_STRING(bytes));
    if (has_room && sign < 0)
        mpz_neg(to, to);
    Py_XDECREF(bytes);
    Py_XDECREF(bits);
    Py_XDECREF(magnitude);
    return has_room;
}

PyObject *integer_to_python(mpz_srcptr from)
{
    if (mpz_fits_slong_p(from))
        return PyLong_FromLong(mpz_get_si(from));
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, 8 * (Py_ssize_t)mpz_size(from));
    if (!bytes)
        return NULL;
    mpz_export(PyBytes_AS_STRING(bytes), NULL, -1, 8, -1, 0, from);
    PyObject *result =
        PyObject_CallMethod((PyObject *)&PyLong_Type, "from_bytes", "Ns", bytes, "little");
    if (result && mpz_sgn(from) < 0)
        Py_SETREF(result, PyNumber_Negative(result));
    return result;
}

PyObject *number_to_python(mpq_srcptr from, PyObject *fraction)
{
    PyObject *numerator = integer_to_python(mpq_numref(from));
    if (!numerator || mpz_cmp_ui(mpq_denref(from), 1) == 0)
        return numerator;
    return PyObject_CallFunction(fraction, "NN", numerator, integer_to_python(mpq_denref(from)));
}
