// Runs one launch of kernels.cu on the CPU, with one thread for each CUDA thread and a barrier for __syncthreads.
// Usage: shim KERNEL BLOCKS THREADS SHARED_BYTES COOPERATIVE BUFFERS, beside the files numbers, 0, 1 and so on.
// An empty file is a null pointer. Each buffer is written back to its file.

#include <algorithm>
#include <atomic>
#include <barrier>
#include <cmath>
#include <cstring>
#include <deque>
#include <filesystem>
#include <fstream>
#include <functional>
#include <map>
#include <thread>
#include <vector>

struct Index {
    unsigned x;
};
struct alignas(16) float4 {
    float x, y, z, w;
};
thread_local Index threadIdx, blockIdx;
Index blockDim, gridDim;
thread_local std::barrier<>* block_barrier;
thread_local float (*shared_memory)[];

float4 make_float4(float x, float y, float z, float w) { return {x, y, z, w}; }
using std::min;

unsigned atomicAdd(unsigned* total, unsigned term) {
    // A thread that polls must let the others run.
    std::this_thread::yield();
    return std::atomic_ref(*total).fetch_add(term);
}

// The C library's lgamma writes a global.
double lgamma_alone(double x) {
    int sign;
    return lgamma_r(x, &sign);
}

#define lgamma lgamma_alone
#define __device__
#define __global__
#define __launch_bounds__(threads, blocks)
#define __align__(bytes)
#define __shared__ thread_local
#define block_memory (*shared_memory)
#define __syncthreads() block_barrier->arrive_and_wait()
// The atomics above are fences already.
#define __threadfence()
#include "kernels.cu"

std::vector<float> numbers;
std::vector<std::vector<float>> buffers;

std::vector<float> load(const std::string& name) {
    std::vector<float> values(std::filesystem::file_size(name) / sizeof(float));
    std::ifstream(name, std::ios::binary).read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(float));
    return values;
}

// A call of the kernel, which aborts unless it takes as many numbers and buffers as were given.
template <typename Numbers, typename... Pointers>
std::function<void()> call(void (*kernel)(Numbers, Pointers...)) {
    return [kernel] {
        if (sizeof(Numbers) != numbers.size() * sizeof(float) || sizeof...(Pointers) != buffers.size()) std::abort();
        Numbers first;
        std::memcpy(&first, numbers.data(), sizeof first);
        [&]<size_t... index>(std::index_sequence<index...>) {
            kernel(first, reinterpret_cast<Pointers>(buffers[index].data())...);
        }(std::index_sequence_for<Pointers...>());
    };
}

#define NAMED(kernel) {#kernel, call(kernel)}
const std::map<std::string, std::function<void()>> KERNELS = {
    NAMED(input_weights), NAMED(join_gradient), NAMED(dense_forward), NAMED(dense_backward), NAMED(recurrence_forward),
    NAMED(recurrence_backward), NAMED(loss), NAMED(squared_norm), NAMED(update),
};

int main(int, char** arguments) {
    const auto& kernel = KERNELS.at(arguments[1]);
    gridDim.x = std::atoi(arguments[2]);
    blockDim.x = std::atoi(arguments[3]);
    const size_t shared = std::atoi(arguments[4]) / sizeof(float);
    const bool is_cooperative = std::atoi(arguments[5]);
    numbers = load("numbers");
    for (int index = 0; index < std::atoi(arguments[6]); index++) buffers.push_back(load(std::to_string(index)));

    std::deque<std::vector<float>> memories;
    std::deque<std::barrier<>> barriers;
    std::vector<std::jthread> threads;
    for (unsigned block = 0; block < gridDim.x; block++) {
        // A GPU's shared memory starts out undefined.
        float* memory = memories.emplace_back(shared, NAN).data();
        std::barrier<>* barrier = &barriers.emplace_back(blockDim.x);
        for (unsigned thread = 0; thread < blockDim.x; thread++) {
            threads.emplace_back([=, &kernel] {
                threadIdx.x = thread, blockIdx.x = block, block_barrier = barrier;
                shared_memory = reinterpret_cast<float(*)[]>(memory);
                kernel();
            });
        }
        // Only a cooperative launch promises that blocks run together.
        if (!is_cooperative) threads.clear();
    }
    threads.clear();
    for (size_t index = 0; index < buffers.size(); index++) {
        std::ofstream file(std::to_string(index), std::ios::binary);
        file.write(reinterpret_cast<char*>(buffers[index].data()), buffers[index].size() * sizeof(float));
    }
}
