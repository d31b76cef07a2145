// The losses of codec/scaled/loss.rs and their slopes, in double precision as there.

enum Term { SQUARED, ABSOLUTE, HUBER, QLIKE, GAUSSIAN, STUDENT_T };
enum Residual { DIFFERENCE, LOG_RATIO };

// `on_device` in train/device/loss.rs fills it, field by field.
struct Formula {
    int rows, terms, term, residual, softplus;
    float min_value, min_degrees, degrees_scale;
};

const double PI = 3.14159265358979323846;

// A value, and its slope in whatever it came from.
struct Sloped {
    double value, slope;
};

// Writes the sum of `value` over the block's threads, a power of two of them, in a fixed order.
__device__ void write_block_sum(float value, float* sums) {
    extern __shared__ __align__(16) float block_memory[];
    block_memory[threadIdx.x] = value;
    for (unsigned half = blockDim.x / 2; half > 0; half /= 2) {
        __syncthreads();
        if (threadIdx.x < half) block_memory[threadIdx.x] += block_memory[threadIdx.x + half];
    }
    if (threadIdx.x == 0) sums[blockIdx.x] = block_memory[0];
}

__device__ Sloped softplus(double x) {
    double tail = exp(-fabs(x));
    return {fmax(x, 0.0) + log1p(tail), (x > 0.0 ? 1.0 : tail) / (1.0 + tail)};
}

// For x above 1: ten steps of the recurrence, then the asymptotic series.
__device__ double digamma(double x) {
    double total = 0.0;
    for (int step = 0; step < 10; step++, x += 1.0) total -= 1.0 / x;
    double r = 1.0 / (x * x);
    return total + log(x) - 0.5 / x - r * (1.0 / 12.0 - r * (1.0 / 120.0 - r / 252.0));
}

__device__ Sloped loss_at(int term, double error) {
    double sign = copysign(1.0, error);
    if (term == SQUARED) return {error * error, 2.0 * error};
    if (term == ABSOLUTE) return {fabs(error), sign};
    if (term == QLIKE) return {exp(-error) + error - 1.0, 1.0 - exp(-error)};
    if (fabs(error) <= 1.0) return {0.5 * error * error, error};
    return {fabs(error) - 0.5, sign};
}

// The negative log-likelihood of a return under a t, with its slope in the deviation. It writes the slope in `output`,
// which gives the degrees of freedom.
__device__ Sloped student_t(const Formula& f, double ret, double deviation, double output, float* d_output) {
    const Sloped degrees = softplus(fmin(output, 1e3));
    const double nu = f.min_degrees + f.degrees_scale * degrees.value, half = 0.5 * (nu + 1.0);
    const double square = ret * ret / (deviation * deviation), spread = log1p(square / (nu - 2.0));
    const double weight = half * square / (nu - 2.0 + square);
    const double constant = lgamma(0.5 * nu) - lgamma(half) + 0.5 * log(PI * (nu - 2.0));
    const double d_nu = 0.5 * (digamma(0.5 * nu) - digamma(half) + spread) + (0.5 - weight) / (nu - 2.0);
    *d_output = d_nu * f.degrees_scale * degrees.slope;
    return {constant + log(deviation) + half * spread, (1.0 - 2.0 * weight) / deviation};
}

// `targets` is [rows, terms], and NaN where there is no loss. `outputs` and `slopes` are the same, or twice as wide for
// a t. `scales` has a factor for each term's residual, and `sums` a loss for each block.
extern "C" __global__ void loss(Formula f, const float* outputs, const float* targets, const float* scales,
                                float* slopes, float* sums) {
    const int width = f.term == STUDENT_T ? 2 : 1;
    double total = 0.0;
    FOR_EACH_IN_GRID(index, (long long)f.rows * f.terms) {
        const long long at = index * width;
        const double target = targets[index];
        slopes[at] = slopes[at + width - 1] = 0.0f;
        if (target != target) continue;
        Sloped head = {outputs[at], 1.0}, term;
        if (f.softplus) {
            head = softplus(head.value);
            head.value += f.min_value;
        }
        if (f.term == STUDENT_T) {
            term = student_t(f, target, head.value, outputs[at + 1], slopes + at + 1);
        } else if (f.term == GAUSSIAN) {
            double square = target * target / (head.value * head.value);
            term = {log(head.value) + 0.5 * (square + log(2.0 * PI)), (1.0 - square) / head.value};
        } else {
            const double scale = scales[index % f.terms];
            Sloped residual = {head.value - target, 1.0};
            if (f.residual == LOG_RATIO) residual = {log(head.value / target), 1.0 / head.value};
            term = loss_at(f.term, scale * residual.value);
            term.slope *= scale * residual.slope;
        }
        slopes[at] = term.slope * head.slope;
        total += term.value;
    }
    write_block_sum(total, sums);
}
