/* The determinant, the rank and the characteristic polynomial modulo a prime below 2^26. */
#include <fflas-ffpack/fflas-ffpack.h>
#include <givaro/givpoly1.h>
#include <givaro/modular-balanced.h>

#include "peer.h"

template <class Field> void run(const peer_job &job)
{
    long prime = job.modulus.get_si();
    size_t n = job.cols;
    Field field(prime);
    Givaro::Poly1Dom<Field> ring(field);
    std::vector<typename Field::Element> matrix(job.entries.size());
    for (size_t at = 0; at < matrix.size(); at++)
        field.init(matrix[at], (int64_t)mpz_fdiv_ui(job.entries[at].get_mpz_t(), prime));
    for (;; std::cout << std::endl) {
        auto copy = matrix;
        typename Givaro::Poly1Dom<Field>::Element answer(1);
        if (job.operation == "rank") {
            size_t rank;
            print_seconds_of([&] { rank = FFPACK::Rank(field, job.rows, n, copy.data(), n); });
            std::cout << ' ' << rank;
            continue;
        }
        print_seconds_of([&] {
            if (job.operation == "det")
                FFPACK::Det(field, answer[0], n, copy.data(), n);
            else
                FFPACK::CharPoly(ring, answer, n, copy.data(), n);
        });
        for (auto term : answer)
            std::cout << ' ' << ((long)term + prime) % prime;
    }
}

int main(int, char **arguments)
{
    enum { FLOAT_LIMIT = 800 }; /* the library's own crossover */
    peer_job job = read_job(arguments, "FFLAS-FFPACK");
    if (job.modulus < FLOAT_LIMIT)
        run<Givaro::ModularBalanced<float>>(job);
    else
        run<Givaro::ModularBalanced<double>>(job);
}
