// A layer's shape, where its weights lie, and the dense layer. The files of this folder are compiled as one, in the
// order of `SOURCE` in gpu.rs.

enum Cell { LSTM, GRU, ELMAN, DENSE };
enum Activation { LINEAR, SIGMOID, TANH, RELU };

// `numbers` in passes.rs fills it, field by field.
struct Shape {
    int cell, activation, timescales, shared_input, peepholes, hard, bias;
    // A unit has `gates` rows of the matrix, and `extras` peepholes or logits after it.
    int inputs, units, columns, gates, extras;
    // Only the last `scored` steps have a gradient from above.
    int steps, batch, scored;
    // The geometry of the recurrence, which plan.rs explains.
    int slices, slice_units, sequences, on_chip;
};

#define FOR_EACH_IN_BLOCK(at, count) for (int at = threadIdx.x; at < (count); at += blockDim.x)
#define FOR_EACH_IN_GRID(at, count) \
    for (long long at = (long long)blockIdx.x * blockDim.x + threadIdx.x; at < (count); at += gridDim.x * blockDim.x)

// Whether the matrix has a weight here. The halves of a GRU's candidate read only the inputs, and only the state.
__device__ bool is_present(const Shape& s, int row, int column) {
    if (column == s.inputs) return s.bias;
    if (s.cell == GRU && row >= (s.gates - 2) * s.units) return (row < (s.gates - 1) * s.units) == (column < s.inputs);
    return column < s.columns;
}

__device__ float weight_at(const Shape& s, const float* weights, int row, int column) {
    return is_present(s, row, column) ? weights[row * s.columns + column] : 0.0f;
}

__device__ float sigmoid(float sum, bool hard) {
    return hard ? fminf(fmaxf(0.2f * sum + 0.5f, 0.0f), 1.0f) : 1.0f / (1.0f + expf(-sum));
}

__device__ float sigmoid_slope(float value, bool hard) {
    float slope = value * (1.0f - value);
    return hard ? (slope > 0.0f ? 0.2f : 0.0f) : slope;
}

__device__ float activate(const Shape& s, float sum) {
    if (s.activation == TANH) return tanhf(sum);
    if (s.activation == SIGMOID) return sigmoid(sum, false);
    return s.activation == RELU && sum < 0.0f ? 0.0f : sum;
}

// The activation's slope where it has this value.
__device__ float activation_slope(const Shape& s, float value) {
    if (s.activation == TANH) return 1.0f - value * value;
    if (s.activation == SIGMOID) return sigmoid_slope(value, false);
    return s.activation == RELU && value <= 0.0f ? 0.0f : 1.0f;
}

// Copies the columns that multiply the inputs into a matrix of their own, for cuBLAS.
extern "C" __global__ void input_weights(Shape s, const float* weights, float* matrix) {
    FOR_EACH_IN_GRID(at, s.gates * s.units * s.inputs) {
        matrix[at] = weight_at(s, weights, int(at) / s.inputs, int(at) % s.inputs);
    }
}

// Lays the gradient out as the weights are. `d_rest` is that of the bias and, after a recurrence, of the state's
// columns. `d_extras` has a row for each sequence.
extern "C" __global__ void join_gradient(Shape s, const float* d_matrix, const float* d_rest, const float* d_extras,
                                         float* gradient) {
    const int size = s.gates * s.units * s.columns, rest = s.slices > 0 ? 1 + s.units : 1;
    FOR_EACH_IN_GRID(at, size) {
        int row = int(at) / s.columns, column = int(at) % s.columns;
        float slope = column < s.inputs ? d_matrix[row * s.inputs + column] : d_rest[row * rest + column - s.inputs];
        gradient[at] = is_present(s, row, column) ? slope : 0.0f;
    }
    FOR_EACH_IN_GRID(at, s.extras * s.units) {
        float total = 0.0f;
        for (long long sequence = 0; sequence < s.batch; sequence++) {
            total += d_extras[sequence * s.extras * s.units + at];
        }
        gradient[size + at] = total;
    }
}

// `gates` holds the products with the inputs, and is left with their activations. `history` is the 1 of the bias.
extern "C" __global__ void dense_forward(Shape s, const float* weights, const float* dropout, float* gates,
                                         float* history, float* outputs) {
    FOR_EACH_IN_GRID(at, (long long)s.steps * s.batch * s.units) {
        int unit = at % s.units;
        gates[at] = activate(s, gates[at] + weight_at(s, weights, unit, s.inputs));
        outputs[at] = gates[at] * (dropout ? dropout[at % (s.batch * s.units)] : 1.0f);
        if (unit == 0) history[at / s.units] = 1.0f;
    }
}

extern "C" __global__ void dense_backward(Shape s, const float* gates, const float* dropout, const float* d_outputs,
                                          float* d_sums) {
    FOR_EACH_IN_GRID(at, (long long)s.steps * s.batch * s.units) {
        float factor = dropout ? dropout[at % (s.batch * s.units)] : 1.0f;
        d_sums[at] = d_outputs[at] * factor * activation_slope(s, gates[at]);
    }
}
