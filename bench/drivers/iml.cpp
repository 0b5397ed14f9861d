/* The solution of A x = (1, 2, ..., n): its denominator, and then its numerators. */
#include "peer.h"

extern "C" {
#include <iml.h>
}

int main(int, char **arguments)
{
    peer_job job = read_job(arguments, "IML");
    std::vector<long> matrix;
    for (const mpz_class &entry : job.entries) {
        if (!entry.fits_slong_p())
            return 0;
        matrix.push_back(entry.get_si());
    }
    std::vector<mpz_class> side(job.rows), solution(job.rows);
    mpz_class denominator;
    for (size_t i = 0; i < job.rows; i++)
        side[i] = i + 1;
    for (;; std::cout << std::endl) {
        print_seconds_of([&] {
            nonsingSolvMM(RightSolu, job.rows, 1, matrix.data(), (mpz_t *)side.data(),
                          (mpz_t *)solution.data(), denominator.get_mpz_t());
        });
        std::cout << ' ' << denominator;
        for (const mpz_class &numerator : solution)
            std::cout << ' ' << numerator;
    }
}
