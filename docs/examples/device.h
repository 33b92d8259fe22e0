/* The device side of Standoff's hardware frames: C99, no heap, no operating system.
 *
 * Call device_receive() with every byte from the line and device_tick() from a periodic timer,
 * both from the same thread, and supply the four board_ functions.
 */
#ifndef DEVICE_H
#define DEVICE_H

#include <stddef.h>
#include <stdint.h>

#define THRUSTERS 5
#define RATE_HZ 5.0f

typedef struct {
    uint8_t nav_valid;
    double position_m[3];    /* Hill frame: x radial outward, y along track, z orbit normal */
    double velocity_m_s[3];
    float attitude[4];       /* scalar first, body to Hill */
    float propellant_kg;     /* negative without a gauge */
    float thrust[THRUSTERS]; /* fraction of full throttle */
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
void board_measure(measurement_t *measurement);

#endif
