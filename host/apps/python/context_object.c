/* Context: the options, and the way into the library and back. */
#include "host/apps/python/binding.h"

#include <structmember.h>
#include <time.h>

static const double SIGNAL_SECONDS = 0.05; /* taking the lock can mean a wait of 5 ms */

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* An exception, from a signal handler or from a callable, cancels the call and is raised by it. */
static int on_progress(void *user, const char *stage, double fraction)
{
    context_object *self = user;
    if (self->progress == Py_None && seconds_now() - self->heard_at < SIGNAL_SECONDS)
        return 0;
    PyEval_RestoreThread(self->thread);
    if (!PyErr_Occurred() && PyErr_CheckSignals() == 0 && self->progress != Py_None)
        Py_XDECREF(PyObject_CallFunction(self->progress, "sd", stage, fraction));
    bool has_raised = PyErr_Occurred();
    self->heard_at = seconds_now();
    self->thread = PyEval_SaveThread();
    return has_raised;
}

static PyObject *text_of(const char *line)
{
    return PyUnicode_DecodeUTF8(line, (Py_ssize_t)strlen(line), "replace");
}

static void on_log(void *user, exadet_log_level level, const char *line)
{
    context_object *self = user;
    if (level != EXADET_LOG_WARNING)
        return;
    PyEval_RestoreThread(self->thread);
    if (!PyErr_Occurred())
        Py_XDECREF(PyObject_CallFunction(self->log, "N", text_of(line)));
    self->thread = PyEval_SaveThread();
}

void begin_call(context_object *self)
{
    self->heard_at = seconds_now();
    self->thread = PyEval_SaveThread();
}

bool end_call(context_object *self, exadet_status status)
{
    PyEval_RestoreThread(self->thread);
    return !PyErr_Occurred() && succeeded(self, status);
}

static PyObject *exception_for(exadet_status status, exadet_cause cause)
{
    if (status != EXADET_ERROR_INPUT && status != EXADET_ERROR_ARGUMENT)
        return status == EXADET_ERROR_MEMORY ? PyExc_MemoryError : PyExc_RuntimeError;
    return cause == EXADET_CAUSE_SINGULAR       ? singular_error
           : cause == EXADET_CAUSE_INCONSISTENT ? inconsistent_error
           : cause == EXADET_CAUSE_OVERFLOW     ? PyExc_OverflowError
                                                : PyExc_ValueError;
}

bool succeeded(const context_object *self, exadet_status status)
{
    if (status == EXADET_OK)
        return true;
    PyObject *kind = exception_for(status, exadet_last_cause(self->context));
    PyObject *error = PyObject_CallFunction(kind, "N", text_of(exadet_message(self->context)));
    size_t index = exadet_last_index(self->context);
    PyObject *place = error && index != SIZE_MAX ? PyLong_FromSize_t(index) : NULL;
    if (error && (!place || PyObject_SetAttrString(error, "index", place) == 0))
        PyErr_SetObject(kind, error);
    Py_XDECREF(place);
    Py_XDECREF(error);
    return false;
}

static bool configure(context_object *self, PyObject *arguments)
{
    const char *method, *device, *checkpoint;
    unsigned long long threads, seed, block, baby_steps, memory, gpu_pool;
    int is_seeded, probable;
    double seconds;
    Py_ssize_t length;
    if (!PyArg_ParseTuple(arguments, "ssKpKpKKKKz#d", &method, &device, &threads, &is_seeded, &seed,
                          &probable, &block, &baby_steps, &memory, &gpu_pool, &checkpoint, &length,
                          &seconds))
        return false;
    if (is_seeded)
        exadet_set_seed(self->context, seed);
    else
        exadet_unset_seed(self->context);
    exadet_set_strict(self->context, 1);
    exadet_set_probable(self->context, probable);
    exadet_set_block(self->context, block);
    exadet_set_baby_steps(self->context, baby_steps);
    exadet_set_memory(self->context, memory);
    exadet_set_gpu_pool(self->context, gpu_pool);
    exadet_set_progress(self->context, on_progress, self);
    exadet_set_log(self->context, on_log, self);
    return succeeded(self, exadet_set_method(self->context, method)) &&
           succeeded(self, exadet_set_device(self->context, device)) &&
           succeeded(self, exadet_set_threads(self->context, threads)) &&
           succeeded(self, exadet_set_checkpoint(self->context, checkpoint, seconds));
}

static PyObject *new_context(PyTypeObject *type, PyObject *arguments, PyObject *keywords)
{
    (void)keywords;
    context_object *self = (context_object *)type->tp_alloc(type, 0);
    if (!self)
        return NULL;
    self->progress = Py_NewRef(Py_None);
    self->log = Py_NewRef(Py_None);
    if (exadet_context_create(&self->context) != EXADET_OK)
        PyErr_NoMemory();
    else if (configure(self, arguments))
        return &self->base;
    Py_DECREF(self);
    return NULL;
}

static void free_context(PyObject *object)
{
    context_object *self = (context_object *)object;
    exadet_context_destroy(self->context);
    Py_XDECREF(self->progress);
    Py_XDECREF(self->log);
    Py_TYPE(object)->tp_free(object);
}

static PyObject *routes_of(const exadet_context *context)
{
    size_t count = 0;
    while (exadet_report_route(context, count))
        count++;
    PyObject *routes = PyTuple_New((Py_ssize_t)count);
    for (size_t i = 0; routes && i < count; i++) {
        PyObject *name = PyUnicode_FromString(exadet_report_route(context, i));
        PyTuple_SET_ITEM(routes, (Py_ssize_t)i, name);
        if (!name)
            Py_CLEAR(routes);
    }
    return routes;
}

/* The members of exadet.Report, in order. */
static PyObject *last_report(PyObject *object, PyObject *unused)
{
    (void)unused;
    const exadet_context *context = ((context_object *)object)->context;
    PyObject *stages = PyDict_New();
    const char *name;
    double seconds;
    for (size_t i = 0; stages && (name = exadet_report_stage(context, i, &seconds)); i++) {
        PyObject *value = PyFloat_FromDouble(seconds);
        if (!value || PyDict_SetItemString(stages, name, value) < 0)
            Py_CLEAR(stages);
        Py_XDECREF(value);
    }
    return Py_BuildValue("ssNdNzsnKN", exadet_report_method(context), exadet_report_device(context),
                         PyBool_FromLong(exadet_report_proved(context)),
                         exadet_report_seconds(context), stages, exadet_report_handover(context),
                         exadet_report_kernel(context), (Py_ssize_t)exadet_report_threads(context),
                         (unsigned long long)exadet_report_seed(context), routes_of(context));
}

static PyMethodDef METHODS[] = {{"from_buffer", matrix_from_buffer, METH_VARARGS},
                                {"from_entries", matrix_from_entries, METH_VARARGS},
                                {"from_text", matrix_from_text, METH_VARARGS},
                                {"from_file", matrix_from_file, METH_VARARGS},
                                {"set_read_option", set_read_option, METH_VARARGS},
                                {"row", row_of, METH_VARARGS},
                                {"nonzeros", nonzeros_of, METH_VARARGS},
                                {"terms", terms_of, METH_VARARGS},
                                {"over_field", over_field, METH_VARARGS},
                                {"run", run_operation, METH_VARARGS},
                                {"run_views", run_views, METH_VARARGS},
                                {"export", export_matrix, METH_VARARGS},
                                {"copy", copy_view, METH_VARARGS},
                                {"new_solver", new_solver, METH_VARARGS},
                                {"run_solver", run_solver, METH_VARARGS},
                                {"report", last_report, METH_NOARGS},
                                {0}};

static PyMemberDef MEMBERS[] = {{"progress", T_OBJECT_EX, offsetof(context_object, progress)},
                                {"log", T_OBJECT_EX, offsetof(context_object, log)},
                                {0}};

PyTypeObject CONTEXT_TYPE = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0).tp_name = "exadet._core.Context",
    .tp_basicsize = sizeof(context_object),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = new_context,
    .tp_dealloc = free_context,
    .tp_methods = METHODS,
    .tp_members = MEMBERS,
};
