/* Flies the table's vehicle along its route, in a small model of its own, while a thruster sticks.
   On a real vehicle, sense() reads the sensors and move() drives the valves. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "standoff.h"

#ifndef STUCK_THRUSTER
#define STUCK_THRUSTER 1 /* from 1 */
#define STUCK_THROTTLE 0.5
#endif
#define STUCK_FROM_S 20.0
#define FLIGHT_S 80.0
enum { SUBSTEPS = 16, QUEUE = 1024, KEPLER_STEPS = 500 };

STANDOFF_ALIGNED static uint64_t memory[STANDOFF_MEMORY_BYTES / 8];
static standoff_vehicle vehicle;
static standoff_command sent[QUEUE]; /* commands on their way */

static struct {
    double r[3], v[3], q[4], rate[3], felt[3], burnt_kg;
    double anomaly; /* the target's eccentric anomaly */
    double thrust[STANDOFF_MAX_THRUSTERS];
    double fed_s[STANDOFF_MAX_THRUSTERS]; /* until when its latch valve was told to be open */
    double wheel[STANDOFF_MAX_WHEELS];    /* each one's momentum */
} truth;

static void cross(const double a[3], const double b[3], double out[3]) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

static double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Turn a vector from the body to the Hill frame, or back if `way` is -1. */
static void rotate(const double q[4], double way, const double in[3], double out[3]) {
    double once[3], twice[3];
    cross(q + 1, in, once);
    cross(q + 1, once, twice);
    for (int i = 0; i < 3; i++) out[i] = in[i] + 2 * (way * q[0] * once[i] + twice[i]);
}

/* Turn the attitude for a time at its rate, less that of the Hill frame. */
static void turn(double dt, double frame_rad_s) {
    const double orbit[3] = {0, 0, frame_rad_s};
    double half[3], across[3], *q = truth.q;
    rotate(q, -1, orbit, half);
    for (int i = 0; i < 3; i++) half[i] = (truth.rate[i] - half[i]) * dt / 2;
    cross(q + 1, half, across);
    const double w = q[0], size = sqrt((w * w + dot(q + 1, q + 1)) * (1 + dot(half, half)));
    q[0] = (w - dot(q + 1, half)) / size;
    for (int i = 0; i < 3; i++) q[i + 1] = (q[i + 1] + w * half[i] + across[i]) / size;
}

/* What a thruster is driven to: its command, unless it is stuck or its latch valve has closed. */
static double opening(int at, const standoff_command *in_force, double time_s) {
    if (truth.fed_s[at] + vehicle.latch_close_s < time_s + vehicle.period_s / 2) return 0;
    if (at + 1 == STUCK_THRUSTER && time_s >= STUCK_FROM_S) return STUCK_THROTTLE;
    return in_force->throttle[at];
}

static void sense(int tick, int echo, const standoff_command *in_force, standoff_sample *sample) {
    const double time_s = tick * vehicle.period_s;
    memset(sample, 0, sizeof *sample);
    sample->tick = tick;
    sample->sampled = sample->nav_valid = 1;
    sample->echo_tick = echo;
    sample->propellant_kg = vehicle.tank_kg > 0 ? vehicle.tank_kg - truth.burnt_kg : -1;
    memcpy(sample->position_m, truth.r, sizeof truth.r);
    memcpy(sample->velocity_m_s, truth.v, sizeof truth.v);
    memcpy(sample->attitude, truth.q, sizeof truth.q);
    memcpy(sample->rate_rad_s, truth.rate, sizeof truth.rate);
    memcpy(sample->accel_m_s2, truth.felt, sizeof truth.felt);
    memcpy(sample->wheel_n_m_s, truth.wheel, sizeof truth.wheel);
    for (int at = 0; at < vehicle.thruster_count; at++) {
        const int is_open = !((int64_t)in_force->latches & vehicle.latch_bits[at]);
        if (is_open) truth.fed_s[at] = time_s + vehicle.period_s;
        if (vehicle.thrust_lag_s == 0) truth.thrust[at] = opening(at, in_force, time_s);
        sample->thrust[at] = truth.thrust[at];
    }
}

/* One period of the equations of relative motion, and of Euler's. */
static void move(const standoff_command *in_force, double time_s) {
    const double dt = vehicle.period_s / SUBSTEPS, n = vehicle.mean_motion_rad_s;
    const double e = vehicle.eccentricity;
    double *r = truth.r, *v = truth.v;
    memset(truth.felt, 0, sizeof truth.felt);
    for (int step = 0; step < SUBSTEPS; step++) {
        const double mass_kg = vehicle.mass_kg - (vehicle.tank_kg > 0 ? truth.burnt_kg : 0);
        double wrench[6] = {0, 0, 0, 0, 0, 0}, force[3], torque[3], momentum[3], gyroscopic[3];
        const double height = 1 - e * cos(truth.anomaly), tide = n * n / (height * height * height);
        const double w = n * sqrt(1 - e * e) / (height * height); /* the Hill frame's rate */
        const double speeding = -2 * n * w * e * sin(truth.anomaly) / (height * height);
        truth.anomaly += n * dt / height;
        for (int at = 0; at < vehicle.thruster_count; at++) {
            const double gap = opening(at, in_force, time_s) - truth.thrust[at];
            truth.thrust[at] += gap * dt / (vehicle.thrust_lag_s + dt);
            truth.burnt_kg += truth.thrust[at] * vehicle.flow_kg_s[at] * dt;
            for (int i = 0; i < 6; i++) wrench[i] += truth.thrust[at] * vehicle.wrench[at][i];
        }
        if (vehicle.is_rigid) {
            for (int i = 0; i < 3; i++) momentum[i] = dot(vehicle.inertia_kg_m2[i], truth.rate);
            for (int at = 0; at < vehicle.wheel_count; at++) {
                const double friction = copysign(vehicle.wheel_friction_n_m[at], truth.wheel[at]);
                const double gain = in_force->wheel_torque_n_m[at] - friction;
                for (int i = 0; i < 3; i++) {
                    momentum[i] += vehicle.wheel_axis[at][i] * truth.wheel[at];
                    wrench[3 + i] -= vehicle.wheel_axis[at][i] * gain;
                }
                truth.wheel[at] += gain * dt;
            }
            cross(truth.rate, momentum, gyroscopic);
            for (int i = 0; i < 3; i++) torque[i] = wrench[3 + i] - gyroscopic[i];
            turn(dt / 2, w);
            for (int i = 0; i < 3; i++)
                truth.rate[i] += dt * dot(vehicle.inverse_inertia[i], torque);
            turn(dt / 2, w);
        } else if (step == SUBSTEPS / 2 && in_force->life_s > 0) {
            memcpy(truth.q, in_force->attitude, sizeof truth.q);
        }
        rotate(truth.q, 1, wrench, force);
        const double natural[3] = {(w * w + 2 * tide) * r[0] + speeding * r[1] + 2 * w * v[1],
                                   (w * w - tide) * r[1] - speeding * r[0] - 2 * w * v[0],
                                   -tide * r[2]};
        for (int i = 0; i < 3; i++) {
            const double accel = natural[i] + force[i] / mass_kg;
            r[i] += (v[i] + accel * dt / 2) * dt;
            v[i] += accel * dt;
            truth.felt[i] += wrench[i] / mass_kg / SUBSTEPS;
        }
    }
}

/* Print the events that are waiting. Returns whether the stuck thruster has been isolated. */
static int report(void) {
    standoff_event event;
    int is_found = 0;
    while (standoff_take_event(memory, &event) == STANDOFF_OK) {
        const double time_s = (double)event.tick * vehicle.period_s;
        printf("%6.1f s  %s", time_s, standoff_event_name(event.code));
        if (event.thruster) printf(", thruster %d", (int)event.thruster);
        printf("\n");
        if (event.code == STANDOFF_EVENT_THRUSTER_ISOLATED)
            is_found |= event.thruster == STUCK_THRUSTER;
    }
    return is_found;
}

int main(void) {
    static standoff_command idle;
    standoff_sample sample;
    standoff_telemetry telemetry;
    double worst_m = 0;
    int is_found = 0;

    int32_t status = standoff_describe(standoff_table, standoff_table_bytes, &vehicle);
    if (status == STANDOFF_OK)
        status = standoff_init(memory, sizeof memory, standoff_table, standoff_table_bytes);
    const int delay_ticks = (int)fmin(fmax(vehicle.delay_s / vehicle.period_s + 0.5, 1), QUEUE - 1);
    memcpy(truth.r, vehicle.start_m, sizeof truth.r);
    memcpy(truth.v, vehicle.start_m_s, sizeof truth.v);
    memcpy(truth.q, vehicle.start_attitude, sizeof truth.q);
    memcpy(truth.wheel, vehicle.wheel_start_n_m_s, sizeof truth.wheel);
    for (int i = 0; i < KEPLER_STEPS; i++)
        truth.anomaly = vehicle.mean_anomaly_rad + vehicle.eccentricity * sin(truth.anomaly);

    for (int tick = 0; status == STANDOFF_OK && tick * vehicle.period_s < FLIGHT_S; tick++) {
        const int echo = tick < delay_ticks ? -1 : tick - delay_ticks;
        const standoff_command *in_force = echo < 0 ? &idle : &sent[echo % QUEUE];
        double off[3];
        sense(tick, echo, in_force, &sample);
        status = standoff_step(memory, &sample, &sent[tick % QUEUE]);
        is_found |= report();
        standoff_read_telemetry(memory, &telemetry);
        for (int i = 0; i < 3; i++) off[i] = truth.r[i] - telemetry.reference_position_m[i];
        worst_m = fmax(worst_m, sqrt(dot(off, off)));
        move(in_force, tick * vehicle.period_s);
    }
    if (status != STANDOFF_OK) {
        fprintf(stderr, "standoff: %s\n", standoff_status_text(status));
        return 2;
    }
    printf("thruster %d stuck at %g s and was %s; the largest error was %.3f m, of %g m allowed\n",
           STUCK_THRUSTER, STUCK_FROM_S, is_found ? "isolated" : "not isolated", worst_m,
           vehicle.max_error_m);
    return is_found && worst_m <= vehicle.max_error_m ? 0 : 1;
}
