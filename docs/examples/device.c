/* Frames, arming and command expiry. A command takes effect at the tick after it arrives. */
#include "device.h"

#include <string.h>

enum { VERSION = 2, DISARMED = 0, NO_TICK = -1 };
enum { HELLO = 1, IDENTITY, ARM, SAMPLE, COMMAND, DISARM, REFUSAL };
enum { HEADER_BYTES = 8, CRC_BYTES = 4, MAX_FRAME_BYTES = 254 };
enum { ARM_BYTES = 52, COMMAND_BYTES = 28 + 4 * THRUSTERS };

typedef char floats_must_be_4_and_8_bytes[sizeof(float) == 4 && sizeof(double) == 8 ? 1 : -1];

typedef struct {
    int32_t tick;
    float life_s;
    float attitude[4];
    float throttle[THRUSTERS];
    uint32_t closed_latches;
} command_t;

static const command_t NO_COMMAND = {NO_TICK, 0, {0}, {0}, 0};

static float pace;
static uint32_t session;
static uint16_t sequence;
static int32_t tick, newest_tick, in_force_since;
static command_t latest, in_force;
static const char *last_refusal;

/* Little-endian fields, whatever the processor's own byte order. */

static uint64_t get(const uint8_t **at, int bytes) {
    uint64_t value = 0;
    for (int i = 0; i < bytes; i++) value |= (uint64_t) * (*at)++ << 8 * i;
    return value;
}

static void put(uint8_t **at, uint64_t value, int bytes) {
    for (int i = 0; i < bytes; i++) *(*at)++ = (uint8_t)(value >> 8 * i);
}

static void get_floats(const uint8_t **at, float *values, int count) {
    for (int i = 0; i < count; i++) {
        uint32_t bits = (uint32_t)get(at, 4);
        memcpy(&values[i], &bits, 4);
    }
}

static void put_floats(uint8_t **at, const float *values, int count) {
    for (int i = 0; i < count; i++) {
        uint32_t bits;
        memcpy(&bits, &values[i], 4);
        put(at, bits, 4);
    }
}

static void get_vector(const uint8_t **at, double vector[3]) {
    for (int i = 0; i < 3; i++) {
        uint64_t bits = get(at, 8);
        memcpy(&vector[i], &bits, 8);
    }
}

static void put_vector(uint8_t **at, const double vector[3]) {
    for (int i = 0; i < 3; i++) {
        uint64_t bits;
        memcpy(&bits, &vector[i], 8);
        put(at, bits, 8);
    }
}

/* The CRC-32 of zlib and Ethernet. */
static uint32_t crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = 0xFFFFFFFFu;
    while (count--) {
        crc ^= *bytes++;
        for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xEDB88320u : crc >> 1;
    }
    return ~crc;
}

/* Sending. A frame is built two bytes into `line`, so that COBS can work in place. */

static uint8_t line[MAX_FRAME_BYTES + 3];

static uint8_t *begin_frame(uint8_t kind) {
    uint8_t *at = line + 2;
    put(&at, VERSION, 1);
    put(&at, kind, 1);
    put(&at, sequence++, 2);
    put(&at, session, 4);
    return at;
}

static void send_frame(uint8_t *at) {
    put(&at, crc32(line + 2, (size_t)(at - line) - 2), CRC_BYTES);
    *at = 0;
    /* COBS: the byte before the frame, and each zero in it, becomes the distance to the next zero. */
    uint8_t *marker = line + 1;
    for (uint8_t *byte = line + 2; byte <= at; byte++) {
        if (*byte == 0) {
            *marker = (uint8_t)(byte - marker);
            marker = byte;
        }
    }
    board_write(line, (size_t)(at - line) + 1);
}

static void send_identity(void) {
    const float clock[2] = {RATE_HZ, pace};
    uint8_t *at = begin_frame(IDENTITY);
    put(&at, THRUSTERS, 1);
    put_floats(&at, clock, 2);
    put(&at, SENSORS, 1);
    put(&at, LATCH_VALVES, 1);
    send_frame(at);
}

static void refuse(const char *reason) {
    if (reason == last_refusal) return; /* once, not every tick */
    last_refusal = reason;
    uint8_t *at = begin_frame(REFUSAL);
    while (*reason) put(&at, (uint8_t)*reason++, 1);
    send_frame(at);
}

static void send_sample(void) {
    const float age_s = in_force.tick == NO_TICK ? 0 : (float)(tick - in_force_since) / RATE_HZ;
    measurement_t measured = {0};
    board_measure(&measured);
    uint8_t *at = begin_frame(SAMPLE);
    put(&at, (uint32_t)tick, 4);
    put(&at, (uint32_t)in_force.tick, 4);
    put_floats(&at, &age_s, 1);
    put(&at, measured.nav_valid, 1);
    put_vector(&at, measured.position_m);
    put_vector(&at, measured.velocity_m_s);
    put_floats(&at, measured.attitude, 4);
    put_floats(&at, &measured.propellant_kg, 1);
    put_floats(&at, measured.thrust, SENSORS & THRUST_SENSORS ? THRUSTERS : 0);
    put_floats(&at, &measured.nav_age_s, 1);
    put_floats(&at, measured.rate_rad_s, 3);
    put_floats(&at, measured.accel_m_s2, 3);
    send_frame(at);
}

/* Receiving. */

static void disarm(void) {
    session = DISARMED;
    latest = in_force = NO_COMMAND;
    newest_tick = NO_TICK;
    last_refusal = NULL;
    board_actuate(NO_COMMAND.throttle, NULL);
}

static void arm(uint32_t new_session, const uint8_t *at) {
    double position_m[3], velocity_m_s[3];
    disarm();
    session = new_session;
    tick = (int32_t)get(&at, 4);
    get_vector(&at, position_m);
    get_vector(&at, velocity_m_s);
    board_start(position_m, velocity_m_s);
}

static void take_command(const uint8_t *at) {
    command_t command;
    command.tick = (int32_t)get(&at, 4);
    get_floats(&at, &command.life_s, 1);
    get_floats(&at, command.attitude, 4);
    get_floats(&at, command.throttle, THRUSTERS);
    command.closed_latches = (uint32_t)get(&at, 4);
    int is_in_range = 1;
    for (int i = 0; i < THRUSTERS; i++) {
        is_in_range &= command.throttle[i] >= 0 && command.throttle[i] <= 1;
    }
    if (!is_in_range) {
        refuse("a throttle is not from 0 to 1");
    } else if (command.tick == NO_TICK) {
        latest = NO_COMMAND;
    } else if (command.tick > newest_tick && command.tick < tick) {
        latest = command;
        newest_tick = command.tick;
    }
}

static void take_frame(const uint8_t *frame, size_t count) {
    if (count < HEADER_BYTES + CRC_BYTES) return;
    const uint8_t *at = frame + count - CRC_BYTES;
    if (get(&at, CRC_BYTES) != crc32(frame, count - CRC_BYTES)) return;
    const size_t body_bytes = count - HEADER_BYTES - CRC_BYTES;
    const uint8_t kind = frame[1];
    at = frame + 4;
    const uint32_t theirs = (uint32_t)get(&at, 4);

    if (kind == DISARM) disarm();
    if (kind == DISARM || kind == HELLO) send_identity(); /* whatever their version */
    if (theirs == DISARMED || (kind != ARM && kind != COMMAND)) return;
    if (frame[0] != VERSION || body_bytes != (kind == ARM ? ARM_BYTES : COMMAND_BYTES)) {
        refuse("an ARM or a COMMAND has the wrong version or length");
    } else if (kind == ARM && theirs != session) {
        arm(theirs, at);
    } else if (kind == COMMAND && theirs == session) {
        take_command(at);
    }
}

void device_receive(uint8_t byte) {
    static uint8_t stuffed[MAX_FRAME_BYTES + 1];
    static size_t count; /* one more than fits marks a run too long to be a frame */
    if (byte != 0) {
        if (count < sizeof stuffed) stuffed[count] = byte;
        if (count <= sizeof stuffed) count++;
        return;
    }
    if (count > 0 && count <= sizeof stuffed) {
        size_t marker = 0;
        while (marker < count) {
            const size_t distance = stuffed[marker];
            stuffed[marker] = 0;
            marker += distance;
        }
        if (marker == count) take_frame(stuffed + 1, count - 1);
    }
    count = 0;
}

void device_init(float pace_s) {
    pace = pace_s;
    disarm();
}

void device_tick(void) {
    if (session == DISARMED) return;
    /* Life counts from when the command was due, so one that arrives late gains nothing. */
    if ((float)(tick - latest.tick - 1) / RATE_HZ >= latest.life_s) latest = NO_COMMAND;
    if (latest.tick != in_force.tick) in_force_since = tick;
    in_force = latest;
#if LATCH_VALVES
    if (in_force.tick != NO_TICK) board_latch(in_force.closed_latches); /* else they stay put */
#endif
    board_actuate(in_force.throttle, in_force.tick == NO_TICK ? NULL : in_force.attitude);
    send_sample();
    tick++;
}
