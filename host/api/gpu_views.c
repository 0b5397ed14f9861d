#include "host/api/gpu_views.h"

#include <string.h>

#include "host/api/run.h"
#include "host/base/views.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static bool holds_gpu_data(const exadet_view *view)
{
    return view->is_on_gpu && view->rows && view->columns;
}

static exadet_status locate(exadet_context *context, int *ordinal, const exadet_view *views)
{
    const xd_plugin *plugin;
    char message[XD_MESSAGE_SIZE];
    int count, found;
    TRY(xd_load_cuda(context, &plugin, &count, &(bool){false}));
    *ordinal = -1;
    for (const exadet_view *view = views; view < views + XD_MOST_VIEWS; view++) {
        if (!holds_gpu_data(view))
            continue;
        exadet_status status = plugin->locate(view->data, &found, message);
        if (status != EXADET_OK)
            return XD_FAIL(context, status, "%s", message);
        if (*ordinal >= 0 && found != *ordinal)
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                           "the arrays are on two cards, cuda:%d and cuda:%d", *ordinal, found);
        *ordinal = found;
    }
    return EXADET_OK;
}

typedef struct {
    const exadet_view *views;
    xd_job_body *body;
    void *arguments;
} card_job;

static exadet_status follow_streams(xd_job *job, void *arguments)
{
    const card_job *wanted = arguments;
    xd_device *card = job->devices[0];
    for (const exadet_view *view = wanted->views; view < wanted->views + XD_MOST_VIEWS; view++)
        if (holds_gpu_data(view))
            card->gpu->follow_stream(card, view->stream);
    xd_report_devices(job);
    TRY(wanted->body(job, wanted->arguments));
    return xd_wait(job);
}

/* The card stays open, unless the options name others. */
exadet_status xd_run_at_views(exadet_context *context, const exadet_view views[XD_MOST_VIEWS],
                              xd_job_body *body, void *arguments)
{
    xd_device_choice chosen = context->options.device;
    int ordinal;
    TRY(locate(context, &ordinal, views));
    bool is_open = context->gpus.count && context->gpus.devices[0]->ordinal == ordinal;
    if (!is_open)
        xd_close_gpus(context);
    context->options.device =
        (xd_device_choice){.kind = XD_ON_CUDA, .count = 1, .ordinals = {ordinal}};
    exadet_status status = xd_run(context, follow_streams, &(card_job){views, body, arguments});
    context->options.device = chosen;
    if (!is_open && (chosen.count > 1 || (chosen.count && chosen.ordinals[0] != ordinal)))
        xd_close_gpus(context);
    return status;
}

exadet_status xd_new_card_ring(xd_job *job, xd_arena *arena, xd_zmod *ring, mpz_srcptr modulus)
{
    TRY(xd_new_zmod(job, arena, ring, modulus, 0));
    ring->card = job->devices[0];
    ring->lives_on_card = true;
    return EXADET_OK;
}

bool xd_card_can_read(const exadet_view *view)
{
    return holds_gpu_data(view) && xd_is_word_type(view->type);
}

bool xd_card_can_write(const exadet_view *view, uint64_t modulus)
{
    return xd_card_can_read(view) && modulus - 1 <= xd_type_limit(view->type);
}

typedef struct {
    exadet_view to, from;
    size_t count;
} view_copy;

/* Between arrays of the machine's numbers on the host. */
static void copy_entries(const xd_conversion *work, xd_array to, xd_array from)
{
    size_t run = to.col_step == to.width && from.col_step == to.width ? work->cols : 1;
    for (size_t line = 0; line < work->count * work->rows; line++)
        for (size_t plane = line / work->rows, row = line % work->rows, j = 0; j < work->cols;
             j += run)
            memcpy(xd_array_from(to, plane, row, j).data, xd_array_from(from, plane, row, j).data,
                   run * to.width);
}

static exadet_status copy_piece(xd_job *job, xd_conversion piece)
{
    xd_device *card = job->devices[0];
    int64_t width = piece.to.width, line = width * (int64_t)piece.cols,
            plane = line * (int64_t)piece.rows;
    xd_array on_host = piece.travel == XD_UPWARDS ? piece.from : piece.to;
    xd_array staged = {card->ops->stage(card, piece.count * (size_t)plane), plane, line, width,
                       .width = piece.to.width};
    if (!staged.data || !on_host.data)
        return xd_wait(job);
    *(piece.travel == XD_UPWARDS ? &piece.from : &piece.to) = staged;
    if (piece.travel == XD_UPWARDS)
        copy_entries(&piece, staged, on_host);
    card->ops->convert(card, &piece);
    if (piece.travel == XD_UPWARDS)
        return xd_poll(job);
    TRY(xd_wait(job));
    copy_entries(&piece, on_host, staged);
    return EXADET_OK;
}

static exadet_status copy_job(xd_job *job, void *arguments)
{
    const view_copy *copy = arguments;
    size_t entries = job->devices[0]->stage_bytes / xd_type_size(copy->to.type);
    size_t cols = xd_min(copy->to.columns, entries), rows = xd_min(copy->to.rows, entries / cols);
    size_t planes = entries / (rows * cols);
    for (size_t plane = 0; plane < copy->count; plane += planes)
        for (size_t row = 0; row < copy->to.rows; row += rows)
            for (size_t col = 0; col < copy->to.columns; col += cols)
                TRY(copy_piece(
                    job, (xd_conversion){
                             .to = xd_array_from(xd_array_of_view(&copy->to), plane, row, col),
                             .from = xd_array_from(xd_array_of_view(&copy->from), plane, row, col),
                             .count = xd_min(planes, copy->count - plane),
                             .rows = xd_min(rows, copy->to.rows - row),
                             .cols = xd_min(cols, copy->to.columns - col),
                             .travel = copy->to.is_on_gpu ? XD_UPWARDS : XD_DOWNWARDS}));
    return EXADET_OK;
}

/* A copy is no computation, so the last report stays. */
exadet_status exadet_view_copy(exadet_context *context, exadet_view to, exadet_view from,
                               size_t count)
{
    TRY(xd_require_view(context, &from, count, false, "the matrix"));
    TRY(xd_require_view(context, &to, count, true, "the copy"));
    TRY(xd_require_shape(context, &to, from.rows, from.columns));
    if (to.type != from.type)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "a copy must have the type of its matrix");
    if (!to.is_on_gpu == !from.is_on_gpu)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "a copy is between the host and a GPU, and both views are on %s",
                       to.is_on_gpu ? "a GPU" : "the host");
    if (count == 0 || to.rows == 0 || to.columns == 0)
        return EXADET_OK;
    xd_report report = context->report;
    exadet_status status = xd_run_at_views(context, (exadet_view[XD_MOST_VIEWS]){to, from},
                                           copy_job, &(view_copy){to, from, count});
    xd_restore_report(context, &report);
    return status;
}

exadet_status xd_view_on_host(xd_arena *arena, exadet_view *copy, exadet_view view, size_t count)
{
    *copy = view;
    if (!view.is_on_gpu)
        return EXADET_OK;
    count = view.matrix_stride ? count : xd_min(count, 1);
    *copy = exadet_view_of(
        xd_arena_take(arena, count, view.rows * view.columns * xd_type_size(view.type)), view.type,
        view.rows, view.columns);
    copy->matrix_stride *= view.matrix_stride != 0;
    return copy->data ? exadet_view_copy(arena->context, *copy, view, count) : EXADET_ERROR_MEMORY;
}

exadet_status xd_return_view(exadet_context *context, exadet_view view, exadet_view copy,
                             size_t count)
{
    return view.is_on_gpu ? exadet_view_copy(context, view, copy, count) : EXADET_OK;
}
