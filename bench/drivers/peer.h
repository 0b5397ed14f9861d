/* What the drivers of the C and C++ peers share. Each is called as `DRIVER OPERATION MODULUS`, and
 * reads the sizes and then the entries. It prints its library's name, and then one line for each
 * run: the seconds, and the integers of the answer. */
#ifndef EXADET_PEER_H
#define EXADET_PEER_H

#include <chrono>
#include <iostream>
#include <string>
#include <vector>

#include <gmpxx.h>

struct peer_job {
    std::string operation;
    mpz_class modulus;
    size_t rows, cols;
    std::vector<mpz_class> entries;
};

inline peer_job read_job(char **arguments, const char *library)
{
    std::ios::sync_with_stdio(false);
    peer_job job{arguments[1], mpz_class(arguments[2])};
    std::cin >> job.rows >> job.cols;
    job.entries.resize(job.rows * job.cols);
    for (mpz_class &entry : job.entries)
        std::cin >> entry;
    std::cout << library << std::endl;
    return job;
}

template <class Work> void print_seconds_of(Work work)
{
    auto started = std::chrono::steady_clock::now();
    work();
    std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

#endif
