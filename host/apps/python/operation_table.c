/* The computations, under the names that the command gives them. */
#include "host/apps/python/binding.h"

typedef struct {
    const exadet_matrix *a, *b;
    mpz_srcptr modulus;
    mpz_t integer;      /* an exponent, or an order */
    const size_t *root; /* or NULL */
    const int64_t *shifts;
    exadet_matrix *found;        /* or else the result is the number */
    exadet_matrix *left, *right; /* the transforms, or NULL */
    mpq_t number;
} request;

static exadet_status det(exadet_context *context, request *call)
{
    if (exadet_matrix_kind(call->a) == EXADET_POLYNOMIALS)
        return exadet_symbolic_det(context, &call->found, call->a, call->modulus);
    return call->modulus ? exadet_det_mod(context, mpq_numref(call->number), call->a, call->modulus)
                         : exadet_det_fraction(context, call->number, call->a);
}

static exadet_status sign(exadet_context *context, request *call)
{
    int value = 0;
    exadet_status status = exadet_sign(context, &value, call->a);
    mpq_set_si(call->number, value, 1);
    return status;
}

static exadet_status rank(exadet_context *context, request *call)
{
    size_t value = 0;
    exadet_status status = exadet_rank(context, &value, call->a, call->modulus);
    mpq_set_ui(call->number, value, 1);
    return status;
}

static exadet_status smith(exadet_context *context, request *call)
{
    return exadet_smith(context, &call->found, call->a);
}

static exadet_status smith_transforms(exadet_context *context, request *call)
{
    return exadet_smith_transforms(context, &call->found, &call->left, &call->right, call->a);
}

static exadet_status hermite(exadet_context *context, request *call)
{
    return exadet_hermite(context, &call->found, NULL, call->a);
}

static exadet_status hermite_transforms(exadet_context *context, request *call)
{
    return exadet_hermite(context, &call->found, &call->left, call->a);
}

static exadet_status lattice(exadet_context *context, request *call)
{
    return exadet_nullspace_lattice(context, &call->found, call->a);
}

static exadet_status left_lattice(exadet_context *context, request *call)
{
    return exadet_left_nullspace_lattice(context, &call->found, call->a);
}

static exadet_status solve_integer(exadet_context *context, request *call)
{
    return exadet_solve_integer(context, &call->found, call->a, call->b);
}

static exadet_status trees(exadet_context *context, request *call)
{
    return exadet_trees_fraction(context, call->number, call->a, call->root);
}

static exadet_status approximant(exadet_context *context, request *call)
{
    return exadet_approximant_basis(context, &call->found, call->a, mpz_get_ui(call->integer),
                                    call->shifts, call->modulus);
}

static exadet_status power(exadet_context *context, request *call)
{
    return exadet_power(context, &call->found, call->a, call->integer, call->modulus);
}

/* Each row has a public call of one of the usual shapes, or else a function of its own. */
typedef struct {
    const char *name;
    exadet_status (*unary)(exadet_context *, exadet_matrix **, const exadet_matrix *, mpz_srcptr);
    exadet_status (*binary)(exadet_context *, exadet_matrix **, const exadet_matrix *,
                            const exadet_matrix *, mpz_srcptr);
    exadet_status (*run)(exadet_context *context, request *call);
} operation;

static const operation OPERATIONS[] = {
    {.name = "det", .run = det},
    {.name = "sign", .run = sign},
    {.name = "pfaffian", .unary = exadet_pfaffian},
    {.name = "rank", .run = rank},
    {.name = "charpoly", .unary = exadet_charpoly},
    {.name = "adjugate", .unary = exadet_adjugate},
    {.name = "solve", .binary = exadet_solve},
    {.name = "solve_any", .binary = exadet_solve_any},
    {.name = "minpoly", .unary = exadet_minpoly},
    {.name = "inverse", .unary = exadet_inverse},
    {.name = "rref", .unary = exadet_rref},
    {.name = "nullspace", .unary = exadet_nullspace},
    {.name = "nullspace_lattice", .run = lattice},
    {.name = "left_nullspace", .unary = exadet_left_nullspace},
    {.name = "left_nullspace_lattice", .run = left_lattice},
    {.name = "solve_integer", .run = solve_integer},
    {.name = "smith", .run = smith},
    {.name = "smith_transforms", .run = smith_transforms},
    {.name = "hermite", .run = hermite},
    {.name = "hermite_transforms", .run = hermite_transforms},
    {.name = "trees", .run = trees},
    {.name = "mul", .binary = exadet_mul},
    {.name = "power", .run = power},
    {.name = "approximant", .run = approximant},
    {.name = "reduce", .unary = exadet_column_reduce},
};

static const operation *find_operation(const char *name)
{
    for (size_t i = 0; i < sizeof OPERATIONS / sizeof *OPERATIONS; i++)
        if (strcmp(name, OPERATIONS[i].name) == 0)
            return &OPERATIONS[i];
    return NULL;
}

static exadet_status compute(exadet_context *context, const operation *row, request *call)
{
    if (row->unary)
        return row->unary(context, &call->found, call->a, call->modulus);
    if (row->binary)
        return row->binary(context, &call->found, call->a, call->b, call->modulus);
    return row->run(context, call);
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

/* A tuple of the result and its transforms, which it takes over. */
static PyObject *wrap_with_transforms(const request *call)
{
    PyObject *found = wrap_matrix(call->found), *left = wrap_matrix(call->left);
    return call->right ? Py_BuildValue("NNN", found, left, wrap_matrix(call->right))
                       : Py_BuildValue("NN", found, left);
}

/* The shifts are a buffer of int64, which is empty or has one for each row. */
PyObject *run_operation(PyObject *object, PyObject *arguments)
{
    context_object *self = (context_object *)object;
    matrix_object *a, *b;
    PyObject *modulus, *fraction, *integer, *vertex, *result = NULL;
    const char *name;
    size_t root = 0;
    Py_buffer shifts;
    request call = {0};
    if (!PyArg_ParseTuple(arguments, "sO!O!OOOy*O", &name, &MATRIX_TYPE, &a, &MATRIX_TYPE, &b,
                          &modulus, &fraction, &integer, &shifts, &vertex))
        return NULL;
    mpz_t value;
    mpz_inits(value, call.integer, NULL);
    mpq_init(call.number);
    call.a = a->matrix;
    call.b = b->matrix;
    call.modulus = modulus == Py_None ? NULL : value;
    call.root = vertex == Py_None ? NULL : &root;
    call.shifts = shifts.len ? shifts.buf : NULL;
    const operation *row = find_operation(name);
    if (!row)
        PyErr_Format(PyExc_ValueError, "there is no operation '%s'", name);
    else if (shifts.len && (size_t)shifts.len != exadet_matrix_rows(call.a) * sizeof *call.shifts)
        PyErr_SetString(PyExc_ValueError, "there must be a shift for each row");
    else if (integer_from_python(call.integer, integer) &&
             (!call.modulus || integer_from_python(value, modulus)) &&
             (!call.root || find_row(self, &root, call.a, vertex)))
        CALL(self, compute(self->context, row, &call));
    if (call.left)
        result = wrap_with_transforms(&call);
    else if (call.found)
        result = wrap_matrix(call.found);
    else if (!PyErr_Occurred())
        result = number_to_python(call.number, fraction);
    mpq_clear(call.number);
    mpz_clears(value, call.integer, NULL);
    PyBuffer_Release(&shifts);
    return result;
}
