//! A plant of second order under a PI controller with a delay and sensor noise, written in several
//! styles. The reference adds up responses that it finds by simulating forwards.

use crate::common::{assert_all, ctrc_on};

const STEPS: usize = 1500;

#[derive(Clone, Debug)]
struct Loop {
    a: [[f64; 2]; 2],
    b: [f64; 2],
    kp: f64,
    ki: f64,
    delay: usize,
    setpoint: f64,
    load: [f64; 2],
    noise: f64,
    spread: f64,
}

impl Loop {
    fn random(random: &mut fastrand::Rng) -> Self {
        let mut between = |low: i32, high: i32| f64::from(random.i32(low..=high)) / 100.0;
        Self {
            a: [[between(80, 100), between(5, 30)], [between(-30, 0), between(50, 95)]],
            b: [between(0, 5), between(5, 30)],
            kp: between(5, 100),
            ki: between(1, 15),
            delay: (between(0, 399) as usize).saturating_sub(1),
            setpoint: between(-300, 300),
            load: [between(-100, 0), between(1, 50)],
            noise: between(0, 10),
            spread: between(0, 50),
        }
    }

    /// The output, where the load and the noise are given for step 0 and for all later steps.
    fn simulate(&self, start: f64, setpoint: f64, load: [f64; 2], noise: f64) -> Vec<f64> {
        let (mut x, mut integral, mut commands) = ([start, 0.0], 0.0, vec![0.0; self.delay]);
        let step = |step: usize| {
            let (y, error) = (x[0], setpoint - x[0] - if step == 0 { noise } else { 0.0 });
            commands.push(self.kp * error + integral);
            integral += self.ki * error;
            let push = commands[step] + load[step.min(1)];
            x = [0, 1].map(|i| self.a[i][0] * x[0] + self.a[i][1] * x[1] + self.b[i] * push);
            y
        };
        (0..STEPS).map(step).collect()
    }

    /// The highest output at each step, unless the loop is unstable or very slow.
    fn highest(&self) -> Option<Vec<f64>> {
        let middle = self.load[0].midpoint(self.load[1]);
        let nominal = self.simulate(0.0, self.setpoint, [middle; 2], 0.0);
        let of_start = self.simulate(self.spread, 0.0, [0.0; 2], 0.0);
        let of_load = self.simulate(0.0, 0.0, [self.load[1] - middle, 0.0], 0.0);
        let of_noise = self.simulate(0.0, 0.0, [0.0; 2], self.noise);
        let mut gathered = 0.0;
        let at = |step: usize| {
            gathered += of_load[step].abs() + of_noise[step].abs();
            nominal[step] + of_start[step].abs() + gathered
        };
        let has_faded = of_load[STEPS - 50..].iter().all(|value| value.abs() < 1e-9);
        has_faded.then(|| (0..STEPS).map(at).collect())
    }

    fn text(&self, style: u64, relation: &str, bound: f64) -> String {
        let Self { a: [[a, b], [c, d]], b: [e, f], kp, ki, delay, setpoint, noise, spread, .. } =
            self;
        let [low, high] = self.load;
        let head = format!(
            "const A = [{a}, {b}; {c}, {d}]; const B = [{e}; {f}]; const kp = {kp}; const ki = {ki};
             const delay = {delay}; const r = {setpoint}; const noise = {noise};
             const spread = {spread}; const low = {low}; const high = {high};
             contract Safe {{ strict in w; out y; assume low <= w <= high; guarantee y {relation} {bound:.9}; }}\n"
        );
        let late = "for j in 0:delay - 1 { law late(j) == 0; } law late == u(k-delay);";
        head + &match style {
            0 => format!(
                "model Matrices satisfies Safe {{ var x[2], z, u, late, n; {late}
                 law abs(x[1](0)) <= spread and x[2](0) == 0 and z(0) == 0 and abs(n) <= noise;
                 law x(k+1) == A * x + B * (late + w); law y == x[1];
                 law u == kp * (r - y - n) + z; law z(k+1) == z + ki * (r - y - n); }}"
            ),
            // Velocity form, with the noise as slack, and no equation solved for its signal.
            1 => format!(
                "model Increments satisfies Safe {{ var late, u, e, v; {late}
                 law abs(y(0)) <= spread and v(0) == 0 and u(0) == kp * e(0);
                 law -noise <= 3 * (y + e - r) / 3 <= noise;
                 law kp * (e - e(k-1)) + ki * e(k-1) + u(k-1) == u;
                 law 2 * y(k+1) - 2 * B[1] * (late + w) == 2 * A[1, :] * [y; v];
                 law A[2, :] * [y; v] == v(k+1) - B[2] * (late + w); }}"
            ),
            _ => "import std.controllers; import std.signals;
                 contract Plant { strict in u, w; out x[2], seen;
                 guarantee abs(x[1](0)) <= spread and x[2](0) == 0 and abs(seen - x[1]) <= noise;
                 guarantee x(k+1) == A * x + B * (u + w); }
                 system Parts refines Safe { part plant: Plant;
                 part pi: controllers.PI(kp, ki / 1 [s], 1 [s], r); part line: signals.Delay(delay, 0);
                 connect w -> plant.w; connect plant.x[1] -> y; connect plant.seen -> pi.y;
                 connect pi.u -> line.x; connect line.y -> plant.u; }"
                .to_owned(),
        }
    }
}

#[test]
fn random_stable_loops_agree_with_their_impulse_response() {
    let scale = std::env::var("CTRC_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap_or(1));
    assert_all(&Vec::from_iter(0..24 * scale), |&seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut loops = std::iter::repeat_with(|| Loop::random(&mut random));
        let (design, highest) = loops.find_map(|it| Some((it.clone(), it.highest()?))).unwrap();
        let peak = highest.iter().copied().fold(f64::MIN, f64::max);
        let swing = peak - highest.iter().copied().fold(f64::MAX, f64::min);
        [0.001, -0.001, -0.2].into_iter().try_for_each(|share| {
            let bound = peak + share * swing.max(0.1);
            let text = design.text(seed % 3, ["<=", "<"][seed as usize % 2], bound);
            let report = ctrc_on(&text, &["check", "-", "--format=json"]).json();
            let failure = highest.iter().position(|&value| value > bound);
            let checks = report["checks"].as_array().unwrap().iter();
            let step = checks.filter_map(|check| check["obligations"][0]["step"].as_u64()).next();
            let verdict = if failure.is_some() { "refuted" } else { "verified" };
            (report["verdict"] == verdict && step == failure.map(|step| step as u64))
                .then_some(())
                .ok_or(format!(
                    "seed {seed}: {failure:?} is due, not {step:?}\n{text}\n{}",
                    report["diagnostics"]
                ))
        })
    });
}
