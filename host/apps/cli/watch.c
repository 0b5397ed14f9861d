/* While a computation runs: the progress bar, and the signals that stop it. */
#include <signal.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "host/apps/cli/cli.h"

#define ERASE_LINE "\r\033[K"

enum { BAR_WIDTH = 24 };
static const double QUIET_SECONDS = 1, REDRAW_SECONDS = 0.1;
static const double PATIENCE_SECONDS = 1; /* a signal may be sent to a process and to its group */

static struct {
    exadet_context *_Atomic context; /* while it should be cancelled, not just left */
    volatile sig_atomic_t signal, is_drawn, is_hushed;
    double signalled_at, started_at, drawn_at;
    bool may_draw;
} watch;

static void put(const char *text)
{
    ssize_t written = write(STDERR_FILENO, text, strlen(text));
    (void)written;
}

void erase_progress(void)
{
    if (watch.is_drawn)
        put(ERASE_LINE);
    watch.is_drawn = false;
}

/* With nothing to save, leaving at once is the quickest way to stop. */
static void on_signal(int number)
{
    exadet_context *context = watch.context;
    if (!watch.signal)
        watch.signalled_at = seconds_now();
    watch.signal = number;
    if (context && seconds_now() - watch.signalled_at < PATIENCE_SECONDS) {
        exadet_cancel(context);
        return;
    }
    erase_progress();
    if (!watch.is_hushed)
        put("exadet: interrupted\n");
    _exit(EXIT_SIGNALLED + number);
}

/* The last two are ignored. A closed pipe and a file past its limit are then errors like any other.
 */
static const int SIGNALS[] = {SIGINT, SIGTERM, SIGPIPE, SIGXFSZ};
static struct sigaction inherited[sizeof SIGNALS / sizeof *SIGNALS];

void catch_signals(void)
{
    for (size_t i = 0; i < sizeof SIGNALS / sizeof *SIGNALS; i++) {
        struct sigaction action = {.sa_handler = i < 2 ? on_signal : SIG_IGN,
                                   .sa_flags = SA_RESTART};
        sigfillset(&action.sa_mask);
        sigaction(SIGNALS[i], &action, &inherited[i]);
    }
}

void release_signals(void)
{
    for (size_t i = 0; i < sizeof SIGNALS / sizeof *SIGNALS; i++)
        sigaction(SIGNALS[i], &inherited[i], NULL);
}

void hush_signals(void)
{
    watch.is_hushed = true;
}

exit_status signalled_status(void)
{
    int number = watch.signal ? watch.signal : SIGTERM; /* or another rank was */
    return (exit_status)(EXIT_SIGNALLED + number);
}

static void draw(const char *stage, double fraction, double elapsed)
{
    char bar[BAR_WIDTH + 1] = "", left[48] = "", line[160];
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i < fraction * BAR_WIDTH - 0.5 ? '#' : '.';
    long seconds = fraction > 1e-4 ? (long)(elapsed * (1 - fraction) / fraction) + 1 : 0;
    if (seconds >= 3600)
        (void)snprintf(left, sizeof left, "%ld:%02ld:%02ld left, ", seconds / 3600,
                       seconds / 60 % 60, seconds % 60);
    else if (seconds)
        (void)snprintf(left, sizeof left, "%ld:%02ld left, ", seconds / 60, seconds % 60);
    (void)snprintf(line, sizeof line, "[%s] %3d%%  %s%s", bar, (int)(100 * fraction), left, stage);
    struct winsize window;
    bool is_sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    watch.is_drawn = true;
    (void)fprintf(stderr, "\r%.*s\033[K", is_sized ? window.ws_col - 1 : 79, line);
}

static int on_progress(void *user, const char *stage, double fraction)
{
    (void)user;
    double now = seconds_now();
    if (watch.may_draw && now - watch.started_at >= QUIET_SECONDS &&
        now - watch.drawn_at >= REDRAW_SECONDS) {
        draw(stage, fraction, now - watch.started_at);
        watch.drawn_at = now;
    }
    return watch.signal;
}

void begin_watch(const invocation *run)
{
    bool stops_gently = run->checkpoint || run->is_rank;
    watch.may_draw = !run->quiet && isatty(STDERR_FILENO);
    watch.started_at = seconds_now();
    watch.context = stops_gently ? run->context : NULL;
    if (watch.may_draw || stops_gently)
        exadet_set_progress(run->context, on_progress, NULL);
}

void end_watch(void)
{
    watch.context = NULL;
    erase_progress();
}
