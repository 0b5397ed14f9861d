#include "host/apps/cli/cli.h"

int main(int count, char **arguments)
{
    invocation run;
    exit_status status = open_invocation(&run);
    if (status == EXIT_DONE)
        status = parse_arguments(&run, count, arguments);
    if (status == EXIT_DONE)
        status = execute(&run);
    close_invocation(&run);
    return (int)status;
}
