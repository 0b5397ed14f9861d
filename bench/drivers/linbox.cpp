/* The determinant over the integers. LinBox ends early, so its answer is only probable. */
#include <linbox/linbox-config.h>

#include <givaro/zring.h>
#include <linbox/matrix/dense-matrix.h>
#include <linbox/solutions/det.h>

#include "peer.h"

int main(int, char **arguments)
{
    peer_job job = read_job(arguments, "LinBox");
    Givaro::ZRing<Givaro::Integer> integers;
    LinBox::DenseMatrix<Givaro::ZRing<Givaro::Integer>> matrix(integers, job.rows, job.cols);
    for (size_t at = 0; at < job.entries.size(); at++)
        matrix.setEntry(at / job.cols, at % job.cols, Givaro::Integer(job.entries[at]));
    for (Givaro::Integer det;; std::cout << ' ' << det << std::endl)
        print_seconds_of([&] { LinBox::det(det, matrix); });
}
