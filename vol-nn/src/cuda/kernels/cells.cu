// One step of one unit of one sequence. The equations are those of the CPU's kernels, in kernel/lstm.rs and gru.rs.

// A unit's value for each gate, or for each timescale.
template <typename Value>
struct Strided {
    Value* first;
    int stride;
    __device__ Value& operator[](int index) const { return first[index * stride]; }
};
typedef Strided<float> Values;
typedef Strided<const float> Constants;

// The peepholes are in this order.
enum Peephole { INPUT_PEEPHOLE, FORGET_PEEPHOLE, OUTPUT_PEEPHOLE };

// Where an LSTM's gates for timescale `k` lie. The output gate is the last.
struct LstmGates {
    int input, forget, candidate;
};

__device__ LstmGates lstm_gates(const Shape& s, int k) {
    if (s.shared_input) return {0, 1 + k, 1 + s.timescales + k};
    return {k, s.timescales + k, 2 * s.timescales};
}

// The timescales' memories, mixed by their shares.
template <typename Memory>
__device__ float mixed(const Shape& s, Values extra, Memory memory) {
    if (s.timescales == 1) return memory[0];
    float total = 0.0f;
    for (int k = 0; k < s.timescales; k++) total += extra[k] * memory[k];
    return total;
}

// Each forward step replaces the sums in `gates` with what its backward step needs, moves `memory` on, and gives the
// output.
__device__ float lstm_forward(const Shape& s, Values extra, Values gates, Values memory) {
    const int first_candidate = lstm_gates(s, 0).candidate, output = s.gates - 1;
    for (int gate = 0; gate < first_candidate; gate++) {
        gates[gate] = sigmoid(gates[gate] + (s.peepholes ? extra[gate] * memory[0] : 0.0f), s.hard);
    }
    for (int gate = first_candidate; gate < output; gate++) gates[gate] = activate(s, gates[gate]);
    for (int k = 0; k < s.timescales; k++) {
        LstmGates at = lstm_gates(s, k);
        memory[k] = gates[at.forget] * memory[k] + gates[at.input] * gates[at.candidate];
    }
    float cell = mixed(s, extra, memory);
    gates[output] = sigmoid(gates[output] + (s.peepholes ? extra[OUTPUT_PEEPHOLE] * cell : 0.0f), s.hard);
    return gates[output] * activate(s, cell);
}

__device__ float gru_forward(const Shape& s, Values extra, Values gates, Values memory) {
    const int input_half = s.gates - 2, state_half = s.gates - 1;
    for (int gate = 0; gate < input_half; gate++) gates[gate] = sigmoid(gates[gate], false);
    float candidate = tanhf(gates[input_half] + gates[0] * gates[state_half]);
    gates[input_half] = candidate;
    for (int k = 0; k < s.timescales; k++) memory[k] = candidate + gates[1 + k] * (memory[k] - candidate);
    return mixed(s, extra, memory);
}

__device__ float cell_forward(const Shape& s, Values extra, Values gates, Values memory) {
    if (s.cell == LSTM) return lstm_forward(s, extra, gates, memory);
    if (s.cell == GRU) return gru_forward(s, extra, gates, memory);
    return gates[0] = activate(s, gates[0]);
}

// A backward step adds to `d_sums`, which start as zeros, and to `d_extra`. It moves `d_memory` back by a step.
struct Backward {
    Constants gates, before, after;
    Values extra, d_sums, d_memory, d_extra;
};

// The whole gradient of memory `k` after the step. On the way, that of its share's logit.
__device__ float through_mix(const Shape& s, const Backward& b, int k, float mix, float d_mix) {
    if (s.timescales == 1) return b.d_memory[0] + d_mix;
    b.d_extra[k] += d_mix * b.extra[k] * (b.after[k] - mix);
    return b.d_memory[k] + b.extra[k] * d_mix;
}

__device__ void lstm_backward(const Shape& s, const Backward& b, float d_output) {
    const float output_gate = b.gates[s.gates - 1], cell = mixed(s, b.extra, b.after), squashed = activate(s, cell);
    const float d_output_sum = d_output * squashed * sigmoid_slope(output_gate, s.hard);
    float d_cell = d_output * output_gate * activation_slope(s, squashed);
    b.d_sums[s.gates - 1] = d_output_sum;
    if (s.peepholes) {
        d_cell += d_output_sum * b.extra[OUTPUT_PEEPHOLE];
        b.d_extra[OUTPUT_PEEPHOLE] += d_output_sum * cell;
    }
    for (int k = 0; k < s.timescales; k++) {
        const LstmGates at = lstm_gates(s, k);
        const float input = b.gates[at.input], forget = b.gates[at.forget], candidate = b.gates[at.candidate];
        const float before = b.before[k], d_after = through_mix(s, b, k, cell, d_cell);
        const float d_input = d_after * candidate * sigmoid_slope(input, s.hard);
        const float d_forget = d_after * before * sigmoid_slope(forget, s.hard);
        b.d_sums[at.input] += d_input;
        b.d_sums[at.forget] = d_forget;
        b.d_sums[at.candidate] += d_after * input * activation_slope(s, candidate);
        b.d_memory[k] = d_after * forget;
        if (s.peepholes) {
            b.d_memory[k] += d_input * b.extra[INPUT_PEEPHOLE] + d_forget * b.extra[FORGET_PEEPHOLE];
            b.d_extra[INPUT_PEEPHOLE] += d_input * before;
            b.d_extra[FORGET_PEEPHOLE] += d_forget * before;
        }
    }
}

__device__ void gru_backward(const Shape& s, const Backward& b, float d_output) {
    const int input_half = s.gates - 2, state_half = s.gates - 1;
    const float reset = b.gates[0], candidate = b.gates[input_half], output = mixed(s, b.extra, b.after);
    float d_candidate = 0.0f;
    for (int k = 0; k < s.timescales; k++) {
        const float update = b.gates[1 + k], d_after = through_mix(s, b, k, output, d_output);
        b.d_sums[1 + k] = d_after * (b.before[k] - candidate) * sigmoid_slope(update, false);
        b.d_memory[k] = d_after * update;
        d_candidate += d_after * (1.0f - update);
    }
    const float d_sum = d_candidate * (1.0f - candidate * candidate);
    b.d_sums[0] = d_sum * b.gates[state_half] * sigmoid_slope(reset, false);
    b.d_sums[input_half] = d_sum;
    b.d_sums[state_half] = d_sum * reset;
}

__device__ void cell_backward(const Shape& s, const Backward& b, float d_output) {
    if (s.cell == LSTM) return lstm_backward(s, b, d_output);
    if (s.cell == GRU) return gru_backward(s, b, d_output);
    b.d_sums[0] = d_output * activation_slope(s, b.gates[0]);
}
