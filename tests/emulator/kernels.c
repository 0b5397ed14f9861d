/* The plug-in's kernels, compiled for the host. */
#include <math.h>

#include "tests/emulator/keywords.h"

#include "kernels/cuda/kernels.cu" // NOLINT(bugprone-suspicious-include)
