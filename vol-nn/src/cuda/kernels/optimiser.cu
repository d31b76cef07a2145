// The optimisers of train/optimiser.rs, which works out the factors of each step.

enum Method { ADAM, RMSPROP, SGD };

// `Optimiser::rule` in train/optimiser.rs fills it, field by field.
struct Rule {
    int size, method;
    float scale, rate, kept, unbias_square;
    float mean_decay, mean_newest, square_decay, square_newest, epsilon, tiny, min_step;
};

extern "C" __global__ void squared_norm(int size, const float* gradient, float* sums) {
    float total = 0.0f;
    FOR_EACH_IN_GRID(at, size) total += gradient[at] * gradient[at];
    write_block_sum(total, sums);
}

extern "C" __global__ void update(Rule r, const float* gradient, float* weights, float* means, float* squares) {
    FOR_EACH_IN_GRID(at, r.size) {
        const float slope = gradient[at] * r.scale;
        float step = slope;
        if (r.method == ADAM) step = means[at] = r.mean_decay * means[at] + r.mean_newest * slope + r.tiny;
        if (r.method != SGD) {
            squares[at] = r.square_decay * squares[at] + r.square_newest * slope * slope + r.tiny;
            step /= sqrtf(squares[at] * r.unbias_square) + r.epsilon;
        }
        // An absent weight has no gradient, and must stay exactly 0.
        if (r.method == ADAM && fabsf(step) <= r.min_step) step = 0.0f;
        weights[at] = weights[at] * r.kept - r.rate * step;
    }
}
