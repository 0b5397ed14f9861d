#include "host/apps/python/binding.h"

PyObject *singular_error, *inconsistent_error;

static bool add_error(PyObject *module, PyObject **error, const char *name, const char *text)
{
    *error = PyErr_NewExceptionWithDoc(name, text, PyExc_ValueError, NULL);
    return *error && PyModule_AddObjectRef(module, strchr(name, '.') + 1, *error) == 0;
}

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void)
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "exadet._core", .m_size = -1};
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddType(module, &CONTEXT_TYPE) != 0 ||
                   PyModule_AddType(module, &MATRIX_TYPE) != 0 ||
                   PyModule_AddType(module, &SOLVER_TYPE) != 0 ||
                   !add_error(module, &singular_error, "exadet.SingularError",
                              "The matrix has no inverse.") ||
                   !add_error(module, &inconsistent_error, "exadet.InconsistentError",
                              "The system has no solution.") ||
                   PyModule_AddStringConstant(module, "version", exadet_version()) != 0))
        Py_CLEAR(module);
    return module;
}
