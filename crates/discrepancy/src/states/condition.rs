//! The condition on a transition matrix under which sorted QMC provably converges.
//!
//! V*(Pχ_F) has one term for each state but the last: the absolute value of σ(F), where σ is
//! the alternating sum of the rows at the vertices of the cell above that state. As a function
//! of the threshold, the term changes only at coordinates that those rows reach. So it is worked
//! out on the small grid of these coordinates, and only its jumps are added to the full grid.

use super::grid::{Axis, accumulate, difference};
use super::rows::{ONE, Rows};
use crate::work::check_work;
use crate::{Error, Grid};

const NAME: &str = "the convergence condition";
/// The steps charged for handling one entry of one row once.
const STEPS_PER_ENTRY: f64 = 50.0;

/// Appends the row of a state to a buffer. Erasing the caller's type compiles the check once.
type RowSource<'a> = &'a mut dyn FnMut(usize, &mut Vec<(usize, f64)>);

/// The outcome of [`Grid::convergence_condition`].
#[derive(Debug, Clone, PartialEq)]
pub struct ConvergenceCondition {
    value: f64,
    threshold: Vec<usize>,
    diagonal_move: Option<(usize, usize)>,
}

impl ConvergenceCondition {
    /// The largest variation over all thresholds.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The first threshold h at which the [value](Self::value) occurs, to within 10⁻¹². The
    /// one-dimensional paper calls it k.
    pub fn threshold(&self) -> &[usize] {
        &self.threshold
    }

    /// Whether the value is at most 1, allowing 10⁻⁹ for rounding in the probabilities.
    pub fn holds(&self) -> bool {
        self.value <= 1.0 + 1e-9
    }

    /// The first transition, as (from, to), that changes two coordinates or more. The
    /// multidimensional proposition also assumes, in its equation (5), that there is none.
    pub fn diagonal_move(&self) -> Option<(usize, usize)> {
        self.diagonal_move
    }
}

impl Grid {
    /// Checks the condition of Proposition 1 on the transition matrix P whose `row(i)` lists
    /// pairs (j, p(i, j)), in any order. Repeated targets add up.
    ///
    /// In one dimension (Lécot and Tuffin) the condition is that, for every k,
    /// Σᵢ |P(i + 1, {j < k}) − P(i, {j < k})| ≤ 1. Every stochastically monotone chain meets
    /// it. In several (El Haddad, Lécot and L'Ecuyer) it is that the
    /// [upper variation](Self::upper_variation) of i ↦ P(i, Fₕ) is at most 1, for all the sets
    /// Fₕ of the [star λ-discrepancy](crate::LambdaDiscrepancy::star).
    ///
    /// For rows of bounded length the work is linear in the number of states.
    ///
    /// ```
    /// use quasichain_discrepancy::Grid;
    ///
    /// let walk = |i: usize| [(i.saturating_sub(1), 0.6), ((i + 1).min(99), 0.4)];
    /// assert!(Grid::new(&[100])?.convergence_condition(walk)?.holds());
    ///
    /// let cycle = Grid::new(&[4])?.convergence_condition(|i| [((i + 1) % 4, 1.0)])?;
    /// assert_eq!((cycle.value(), cycle.threshold()), (2.0, &[2][..]));
    /// # Ok::<(), quasichain_discrepancy::Error>(())
    /// ```
    ///
    /// # Errors
    /// A row that is not a distribution on the grid, or [`Error::WorkLimit`].
    pub fn convergence_condition<R: IntoIterator<Item = (usize, f64)>>(
        &self,
        mut row: impl FnMut(usize) -> R,
    ) -> Result<ConvergenceCondition, Error> {
        self.check_condition(&mut |state, entries| entries.extend(row(state)))
    }

    fn check_condition(&self, row: RowSource) -> Result<ConvergenceCondition, Error> {
        let axes: Vec<Axis> = self.axes().filter(|axis| axis.size > 1).collect();
        let rows = self.read_rows(&axes, row)?;
        let last = self.states() - 1;
        let mut term = Term::new(&axes, &rows);
        if axes.len() > 1 {
            let mut work = 0.0;
            for state in 0..last {
                work += 3.0 * (term.gather(state) * axes.len()) as f64;
                check_work(NAME, work, self.work_limit)?;
            }
        }

        let mut variations = vec![0; self.states()];
        for state in 0..last {
            term.gather(state);
            term.add_jumps(&mut variations);
        }
        accumulate(self.shape(), &mut variations);
        let largest = variations.iter().copied().max().unwrap_or(0);
        let tied = largest - (1e-12 * ONE as f64) as i128;
        let corner = variations.iter().position(|&value| value >= tied).unwrap_or(0);

        let mut moves =
            (0..=last).flat_map(|from| rows.row(from).iter().map(move |&(to, _)| (from, to)));
        Ok(ConvergenceCondition {
            value: largest as f64 / ONE as f64,
            threshold: self.axes().map(|axis| axis.of(corner) + 1).collect(),
            diagonal_move: moves
                .find(|&(from, to)| axes.iter().filter(|a| a.of(from) != a.of(to)).count() > 1),
        })
    }

    fn read_rows(&self, axes: &[Axis], row: RowSource) -> Result<Rows, Error> {
        // A row is a vertex of two cells along each axis on which its state is not at 0.
        let steps = STEPS_PER_ENTRY * axes.len().max(1) as f64;
        let mut work = axes.iter().fold(steps, |work, axis| work * (2 * axis.size - 1) as f64);
        check_work(NAME, work, self.work_limit)?;
        let (mut rows, mut entries) = (Rows::new(), Vec::new());
        for state in 0..self.states() {
            entries.clear();
            row(state, &mut entries);
            rows.push(&entries, self.states())?;
            let cells = 1_u32 << axes.iter().filter(|axis| axis.of(state) > 0).count();
            work += steps * f64::from(cells) * (entries.len() - 1) as f64;
            check_work(NAME, work, self.work_limit)?;
        }
        Ok(rows)
    }
}

/// One state's term of the variation, with buffers that serve every state.
struct Term<'a> {
    axes: &'a [Axis],
    rows: &'a Rows,
    /// The signed measure σ, as (target, mass).
    masses: Vec<(usize, i64)>,
    /// For each axis, the coordinates that σ reaches, in ascending order.
    reached: Vec<Vec<usize>>,
    shape: Vec<usize>,
    values: Vec<i128>,
}

impl<'a> Term<'a> {
    fn new(axes: &'a [Axis], rows: &'a Rows) -> Self {
        let (reached, shape) = (vec![Vec::new(); axes.len()], vec![0; axes.len()]);
        Self { axes, rows, masses: Vec::new(), reached, shape, values: Vec::new() }
    }

    /// Collects σ for `state`, and returns the size of its small grid.
    fn gather(&mut self, state: usize) -> usize {
        let mut vertices = vec![(state, 1)];
        for axis in self.axes.iter().filter(|axis| axis.of(state) + 1 < axis.size) {
            for i in 0..vertices.len() {
                vertices.push((vertices[i].0 + axis.stride, -vertices[i].1));
            }
        }
        self.masses.clear();
        for (vertex, sign) in vertices {
            self.masses.extend(self.rows.row(vertex).iter().map(|&(to, p)| (to, sign * p)));
        }
        for ((axis, reached), size) in self.axes.iter().zip(&mut self.reached).zip(&mut self.shape)
        {
            reached.clear();
            reached.extend(self.masses.iter().map(|&(target, _)| axis.of(target)));
            reached.sort_unstable();
            reached.dedup();
            *size = reached.len();
        }
        self.shape.iter().product()
    }

    /// Adds the mixed differences of h ↦ |σ(Fₕ)| to `jumps`, which is indexed by h − 1.
    fn add_jumps(&mut self, jumps: &mut [i128]) {
        let axes = || self.axes.iter().zip(&self.reached);
        self.values.clear();
        self.values.resize(self.shape.iter().product(), 0);
        for &(target, mass) in &self.masses {
            let cell = axes().fold(0, |cell, (axis, reached)| {
                let coordinate = axis.of(target);
                cell * reached.len() + reached.partition_point(|&c| c < coordinate)
            });
            self.values[cell] += i128::from(mass);
        }
        accumulate(&self.shape, &mut self.values);
        self.values.iter_mut().for_each(|value| *value = value.abs());
        difference(&self.shape, &mut self.values);
        for (cell, jump) in self.values.iter().enumerate().filter(|(_, jump)| **jump != 0) {
            let (_, state) = axes().rev().fold((cell, 0), |(cell, state), (axis, reached)| {
                (cell / reached.len(), state + reached[cell % reached.len()] * axis.stride)
            });
            jumps[state] += jump;
        }
    }
}
