/* The sine problem as bare loops: the limit. Usage: loop THETA INTERVALS STEPS R, with THETA 0 or 0.5. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    if (argc != 5) return 2;
    double theta = atof(argv[1]), r = atof(argv[4]);
    long n = atol(argv[2]), steps = atol(argv[3]);
    double *u = calloc(n + 1, sizeof *u), *v = calloc(n + 1, sizeof *v);
    double *inverse = calloc(n + 1, sizeof *u), *ratio = calloc(n + 1, sizeof *u);
    double implicit = theta * r, explicit = r - implicit;
    for (long i = 1; i < n; i++) {
        u[i] = sin(M_PI * i / n);
        inverse[i] = 1 / (1 + 2 * implicit - implicit * ratio[i - 1]);
        ratio[i] = implicit * inverse[i];
    }
    for (long step = 0; step < steps; step++) {
        for (long i = 1; i < n; i++) v[i] = u[i] + explicit * (u[i - 1] - 2 * u[i] + u[i + 1]);
        if (theta > 0) {
            for (long i = 1; i < n; i++) v[i] = v[i] * inverse[i] + ratio[i] * v[i - 1];
            for (long i = n - 1; i > 0; i--) v[i] += ratio[i] * v[i + 1];
        }
        double *swap = u;
        u = v, v = swap;
    }
    printf("%.17g\n", u[n / 2]);
    return 0;
}
