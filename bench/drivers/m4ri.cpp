/* The rank modulo 2. */
#include <m4ri/m4ri.h>

#include "peer.h"

int main(int, char **arguments)
{
    peer_job job = read_job(arguments, "M4RI");
    mzd_t *matrix = mzd_init(job.rows, job.cols), *copy = nullptr;
    for (size_t at = 0; at < job.entries.size(); at++)
        mzd_write_bit(matrix, at / job.cols, at % job.cols, mpz_odd_p(job.entries[at].get_mpz_t()));
    for (rci_t rank;; std::cout << ' ' << rank << std::endl) {
        copy = mzd_copy(copy, matrix);
        print_seconds_of([&] { rank = mzd_echelonize(copy, 0); });
    }
}
