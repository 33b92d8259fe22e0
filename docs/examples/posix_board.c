/* A stand-in board for device.c: a pseudo-terminal for its UART, a planar model for its vehicle.
 *
 *     cc -std=c99 [-DRIGID] device.c posix_board.c -lm -o device && ./device [SPEED]
 *
 * It prints the port to give to the bridge. Replace this file with your drivers.
 */
#define _XOPEN_SOURCE 600
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "device.h"

typedef struct {
    double fx_n, fy_n, x_m, y_m;
} thruster_t;

#ifdef RIGID
static const double MEAN_MOTION_RAD_S = 0, MASS_KG = 24, INERTIA_KG_M2 = 0.55;
static const thruster_t LAYOUT[THRUSTERS] = {
    {0.8, 0, -0.2, 0.15}, {0.8, 0, -0.2, -0.15}, {-0.8, 0, 0.2, 0.15}, {-0.8, 0, 0.2, -0.15},
    {0, 0.8, 0.15, -0.2}, {0, 0.8, -0.15, -0.2}, {0, -0.8, 0.15, 0.2}, {0, -0.8, -0.15, 0.2}};
#else
static const double MEAN_MOTION_RAD_S = 0.00106, MASS_KG = 600, MAX_SLEW_RAD_S = 3 * M_PI / 180;
static const thruster_t LAYOUT[THRUSTERS] = {
    {90, 90, 0, 0}, {90, -90, 0, 0}, {-90, -90, 0, 0}, {-127.27922, 0, 0, 0}, {-90, 90, 0, 0}};
#endif

static int uart;
static double position[3], velocity[3], yaw, wanted_yaw;
static double yaw_rate, push_m_s2[2]; /* in the Hill frame; in the body frame */
static float valves[THRUSTERS];
static uint32_t closed_latches; /* valve 1 feeds the odd thrusters, valve 2 the even ones */

void board_write(const uint8_t *bytes, size_t count) {
    if (write(uart, bytes, count) < 0) return; /* nobody is reading: the frame is lost */
}

void board_start(const double position_m[3], const double velocity_m_s[3]) {
    memcpy(position, position_m, sizeof position);
    memcpy(velocity, velocity_m_s, sizeof velocity);
    yaw = wanted_yaw = atan2(position[1], position[0]);
    yaw_rate = push_m_s2[0] = push_m_s2[1] = closed_latches = 0;
}

void board_latch(uint32_t closed) { closed_latches = closed; }

void board_actuate(const float throttle[THRUSTERS], const float *attitude) {
    for (int i = 0; i < THRUSTERS; i++) valves[i] = closed_latches >> i % 2 & 1 ? 0 : throttle[i];
    if (attitude) wanted_yaw = 2 * atan2(attitude[3], attitude[0]);
}

void board_measure(measurement_t *measurement) {
    const float attitude[4] = {(float)cos(yaw / 2), 0, 0, (float)sin(yaw / 2)};
    measurement->nav_valid = 1;
    measurement->propellant_kg = -1;
    memcpy(measurement->position_m, position, sizeof position);
    memcpy(measurement->velocity_m_s, velocity, sizeof velocity);
    memcpy(measurement->attitude, attitude, sizeof attitude);
    memcpy(measurement->thrust, valves, sizeof valves);
    measurement->rate_rad_s[2] = (float)(yaw_rate + MEAN_MOTION_RAD_S);
    measurement->accel_m_s2[0] = (float)push_m_s2[0];
    measurement->accel_m_s2[1] = (float)push_m_s2[1];
}

/* Return the angle turned in one step: by the thrusters' torque if rigid, or else as commanded. */
static double turn_vehicle(double dt) {
#ifdef RIGID
    const double rate_before = yaw_rate;
    for (int i = 0; i < THRUSTERS; i++) {
        const double torque_n_m = LAYOUT[i].x_m * LAYOUT[i].fy_n - LAYOUT[i].y_m * LAYOUT[i].fx_n;
        yaw_rate += valves[i] * torque_n_m / INERTIA_KG_M2 * dt;
    }
    return (rate_before + yaw_rate) / 2 * dt;
#else
    const double reach = MAX_SLEW_RAD_S * dt;
    return fmax(-reach, fmin(reach, remainder(wanted_yaw - yaw, 2 * M_PI)));
#endif
}

static void move_vehicle(double dt) {
    push_m_s2[0] = push_m_s2[1] = 0;
    for (int i = 0; i < THRUSTERS; i++) {
        push_m_s2[0] += valves[i] * LAYOUT[i].fx_n / MASS_KG;
        push_m_s2[1] += valves[i] * LAYOUT[i].fy_n / MASS_KG;
    }
    const double n = MEAN_MOTION_RAD_S, turn = turn_vehicle(dt);
    const double c = cos(yaw + turn / 2), s = sin(yaw + turn / 2);
    const double accel[3] = {
        c * push_m_s2[0] - s * push_m_s2[1] + 3 * n * n * position[0] + 2 * n * velocity[1],
        s * push_m_s2[0] + c * push_m_s2[1] - 2 * n * velocity[0], -n * n * position[2]};
    for (int axis = 0; axis < 3; axis++) {
        position[axis] += (velocity[axis] + accel[axis] * dt / 2) * dt;
        velocity[axis] += accel[axis] * dt;
    }
    yaw += turn;
}

static double now_s(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void listen_until(double deadline_s) {
    struct pollfd readable = {uart, POLLIN, 0};
    uint8_t bytes[256];
    while (poll(&readable, 1, (int)ceil(1000 * fmax(deadline_s - now_s(), 0))) > 0) {
        const ssize_t count = read(uart, bytes, sizeof bytes);
        for (ssize_t i = 0; i < count; i++) device_receive(bytes[i]);
        if (now_s() > deadline_s) return;
    }
}

int main(int argc, char **argv) {
    const double speed = argc > 1 ? atof(argv[1]) : 1;
    if (!(speed >= 0.01 && speed <= 200)) {
        fprintf(stderr, "SPEED is a number from 0.01 to 200\n");
        return 2;
    }
    /* The far end is held open too, so that the line stays up between bridges. */
    uart = posix_openpt(O_RDWR | O_NOCTTY);
    if (uart < 0 || grantpt(uart) || unlockpt(uart) || fcntl(uart, F_SETFL, O_NONBLOCK) ||
        open(ptsname(uart), O_RDWR | O_NOCTTY) < 0) {
        perror("pseudo-terminal");
        return 3;
    }
    printf("serial:%s\n", ptsname(uart));
    fflush(stdout);

    const double pace_s = 1 / (RATE_HZ * speed);
    device_init((float)pace_s);
    for (double due_s = now_s();; due_s += pace_s) {
        listen_until(due_s);
        device_tick();
        move_vehicle(1 / (double)RATE_HZ);
    }
}
