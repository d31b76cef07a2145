// Runs lstm.cu on the CPU, with one thread for each CUDA thread and a barrier for __syncthreads.
// Usage: shim KERNEL BLOCKS THREADS SHARED_BYTES OUTPUT_LENGTH, in a folder with the files 0, 1, 2 and numbers.

#include <sanitizer/asan_interface.h>

#include <barrier>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <thread>
#include <vector>

struct Index {
    int x;
};
thread_local Index threadIdx;
Index blockIdx, blockDim;
std::barrier<>* block_barrier;
alignas(32) float block_memory[12288];

#define __device__
#define __global__
#define __shared__
#define __syncthreads() block_barrier->arrive_and_wait()
#include "lstm.cu"

template <typename T>
std::vector<T> load(const char* name) {
    std::vector<T> values(std::filesystem::file_size(name) / sizeof(T));
    std::ifstream(name, std::ios::binary).read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
    return values;
}

int main(int, char** arguments) {
    auto kernel = std::strcmp(arguments[1], "lstm_forward") == 0 ? lstm_forward : lstm_backward;
    int blocks = std::atoi(arguments[2]), shared = std::atoi(arguments[4]) / sizeof(float);
    blockDim.x = std::atoi(arguments[3]);
    auto first = load<float>("0"), second = load<float>("1"), third = load<float>("2");
    auto numbers = load<int>("numbers");
    std::vector<float> output(std::atoi(arguments[5]));
    ASAN_POISON_MEMORY_REGION(block_memory + shared, sizeof block_memory - shared * sizeof(float));
    for (blockIdx.x = 0; blockIdx.x < blocks; blockIdx.x++) {
        // A GPU's shared memory starts out undefined.
        std::fill_n(block_memory, shared, NAN);
        std::barrier<> barrier(blockDim.x);
        block_barrier = &barrier;
        std::vector<std::jthread> threads;
        for (int thread = 0; thread < blockDim.x; thread++) {
            threads.emplace_back([&, thread] {
                threadIdx.x = thread;
                kernel(first.data(), second.data(), third.data(), output.data(), numbers.data());
            });
        }
    }
    std::ofstream("output", std::ios::binary).write(reinterpret_cast<char*>(output.data()), output.size() * sizeof(float));
}
