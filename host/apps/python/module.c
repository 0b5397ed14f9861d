#include "host/apps/python/binding.h"

PyMODINIT_FUNC PyInit__core(void);

PyMODINIT_FUNC PyInit__core(void)
{
    static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "exadet._core", .m_size = -1};
    PyObject *module = PyModule_Create(&definition);
    if (module && (PyModule_AddType(module, &CONTEXT_TYPE) != 0 ||
                   PyModule_AddType(module, &MATRIX_TYPE) != 0 ||
                   PyModule_AddStringConstant(module, "version", exadet_version()) != 0))
        Py_CLEAR(module);
    return module;
}
