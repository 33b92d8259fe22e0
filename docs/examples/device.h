/* The device side of Standoff's hardware frames: C99, no heap, no operating system.
 *
 * Call device_receive() with every byte from the line and device_tick() from a periodic timer,
 * both from the same thread, and supply the board_ functions.
 */
#ifndef DEVICE_H
#define DEVICE_H

#include <stddef.h>
#include <stdint.h>

enum { THRUST_SENSORS = 1, GYROS = 2, ACCELEROMETER = 4 };

#ifdef RIGID /* the scenario air_bearing, with two latch valves and an accelerometer to spare */
#define THRUSTERS 8
#define RATE_HZ 20.0f
#define SENSORS (THRUST_SENSORS | GYROS | ACCELEROMETER)
#define LATCH_VALVES 2
#else /* the default vehicle */
#define THRUSTERS 5
#define RATE_HZ 5.0f
#define SENSORS THRUST_SENSORS
#define LATCH_VALVES 0
#endif

typedef struct {             /* zeroed before each call of board_measure() */
    uint8_t nav_valid;       /* 1 only when a new fix has come */
    float nav_age_s;         /* how long ago that fix was true */
    double position_m[3];    /* Hill frame: x radial outward, y along track, z orbit normal */
    double velocity_m_s[3];
    float attitude[4];       /* scalar first, body to Hill */
    float propellant_kg;     /* negative without a gauge */
    float thrust[THRUSTERS]; /* fraction of full throttle */
    float rate_rad_s[3];     /* body axes, relative to inertial space */
    float accel_m_s2[3];     /* body axes, the mean over the tick just ended */
} measurement_t;

/* pace_s is the wall time between calls of device_tick(): 1 / RATE_HZ on real hardware. */
void device_init(float pace_s);
void device_receive(uint8_t byte);
void device_tick(void);

void board_write(const uint8_t *bytes, size_t count);
/* The device has been armed. A simulated vehicle starts from this state; a real one ignores it. */
void board_start(const double position_m[3], const double velocity_m_s[3]);
/* Set the valves. attitude is NULL when there is no command to follow. */
void board_actuate(const float throttle[THRUSTERS], const float *attitude);
/* Keep these latch valves closed and the rest open; bit 0 is valve 1. Only if there are any. */
void board_latch(uint32_t closed);
void board_measure(measurement_t *measurement);

#endif
