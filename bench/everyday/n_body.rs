struct Body {
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
    mass: f64,
}

fn body(index: u32) -> Body {
    let r = f64::from(index);
    if index == 0 {
        Body { x: 0.0, y: 0.0, z: 0.0, vx: 0.0, vy: 0.0, vz: 0.0, mass: 40.0 }
    } else {
        Body { x: 5.0 * r, y: 0.0, z: 0.1 * r, vx: 0.0, vy: (8.0 / r).sqrt(), vz: 0.01, mass: 0.01 / r }
    }
}

fn advance(bodies: &mut [Body], dt: f64) {
    let mut rest = &mut *bodies;
    while let Some((a, later)) = rest.split_first_mut() {
        for b in later.iter_mut() {
            let (dx, dy, dz) = (a.x - b.x, a.y - b.y, a.z - b.z);
            let squared = dx * dx + dy * dy + dz * dz;
            let pull = dt / (squared * squared.sqrt());
            let (on_a, on_b) = (b.mass * pull, a.mass * pull);
            a.vx -= dx * on_a;
            a.vy -= dy * on_a;
            a.vz -= dz * on_a;
            b.vx += dx * on_b;
            b.vy += dy * on_b;
            b.vz += dz * on_b;
        }
        rest = later;
    }
    for b in bodies {
        b.x += dt * b.vx;
        b.y += dt * b.vy;
        b.z += dt * b.vz;
    }
}

fn main() {
    let mut bodies: Vec<Body> = (0..5).map(body).collect();
    for _ in 0..4_000_000 {
        advance(&mut bodies, 0.01);
    }
    for b in &bodies {
        println!("{:.6}", b.x);
    }
}
