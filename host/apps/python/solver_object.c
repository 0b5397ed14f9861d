/* SolverHandle: a factorisation that the library keeps. */
#include "host/apps/python/binding.h"

static void free_solver(PyObject *self)
{
    exadet_solver_destroy(((solver_object *)self)->solver);
    Py_TYPE(self)->tp_free(self);
}

PyTypeObject SOLVER_TYPE = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "exadet._core.SolverHandle",
    .tp_basicsize = sizeof(solver_object),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_dealloc = free_solver,
};

PyObject *new_solver(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *a;
    PyObject *modulus;
    if (!PyArg_ParseTuple(arguments, "O!O", &MATRIX_TYPE, &a, &modulus))
        return NULL;
    solver_object *made = PyObject_New(solver_object, &SOLVER_TYPE);
    if (!made)
        return NULL;
    mpz_t value;
    mpz_init(value);
    made->solver = NULL;
    if ((modulus != Py_None && !integer_from_python(value, modulus)) ||
        !CALL(self, exadet_solver_create(self->context, &made->solver, a->matrix,
                                         modulus == Py_None ? NULL : value)))
        Py_CLEAR(made);
    mpz_clear(value);
    return (PyObject *)made;
}

PyObject *run_solver(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    solver_object *kept;
    matrix_object *b;
    exadet_matrix *solution = NULL;
    if (!PyArg_ParseTuple(arguments, "O!O!", &SOLVER_TYPE, &kept, &MATRIX_TYPE, &b))
        return NULL;
    CALL(self, exadet_solver_solve(self->context, &solution, kept->solver, b->matrix));
    return wrap_matrix(solution);
}
