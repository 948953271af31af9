//! Chains from a matrix.

use super::row::{SUM_TOLERANCE, is_weight};
use super::{Chain, ChainError, Row, Time};
use crate::ModelError;

/// A matrix that can list its entries.
///
/// Arrays and vectors of rows have it. With the feature `nalgebra`, so have dense matrices of any
/// storage and sparse ones in the CSR, CSC and COO formats.
pub trait Entries {
    /// The numbers of rows and columns.
    fn size(&self) -> (usize, usize);

    /// The entries as (row, column, value), in any order. Zeros may be left out, and entries at
    /// the same place are summed.
    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)>;
}

impl<const R: usize, const C: usize> Entries for [[f64; C]; R] {
    fn size(&self) -> (usize, usize) {
        (R, C)
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..R).flat_map(move |i| (0..C).map(move |j| (i, j, self[i][j])))
    }
}

/// Where rows differ in length, the size shows one that does not make the matrix square.
impl Entries for Vec<Vec<f64>> {
    fn size(&self) -> (usize, usize) {
        let rows = self.len();
        (rows, self.iter().map(Vec::len).find(|&columns| columns != rows).unwrap_or(rows))
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let rows = self.iter().enumerate();
        rows.flat_map(|(i, row)| row.iter().enumerate().map(move |(j, &value)| (i, j, value)))
    }
}

#[cfg(feature = "nalgebra")]
mod adaptors {
    use nalgebra::{Dim, Matrix, RawStorage};
    use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

    use super::Entries;

    impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> Entries for Matrix<f64, R, C, S> {
        fn size(&self) -> (usize, usize) {
            self.shape()
        }

        fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
            let (rows, columns) = self.shape();
            (0..columns).flat_map(move |j| (0..rows).map(move |i| (i, j, self[(i, j)])))
        }
    }

    macro_rules! sparse_entries {
        ($($format:ident),*) => {$(
            impl Entries for $format<f64> {
                fn size(&self) -> (usize, usize) {
                    (self.nrows(), self.ncols())
                }

                fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
                    self.triplet_iter().map(|(i, j, &value)| (i, j, value))
                }
            }
        )*};
    }

    sparse_entries!(CooMatrix, CscMatrix, CsrMatrix);
}

/// A chain on the row numbers of a matrix. It starts in state 0 unless told otherwise.
///
/// It stores 16 bytes for each nonzero entry and 8 for each state.
///
/// ```
/// use quasichain_chains::discrete::MatrixChain;
///
/// let weather = MatrixChain::dtmc(&[[0.9, 0.1], [0.5, 0.5]])?.with_initial([(1, 1.0)])?;
/// let machine = MatrixChain::ctmc(&[[-0.01, 0.01], [2.0, -2.0]])?;
/// # Ok::<(), quasichain_chains::discrete::ChainError>(())
/// ```
#[derive(Clone, Debug)]
pub struct MatrixChain {
    time: Time,
    /// Row i is `entries[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
    initial: Vec<(usize, f64)>,
    largest_rate: f64,
}

impl MatrixChain {
    /// The DTMC with transition matrix `matrix`.
    ///
    /// # Errors
    ///
    /// If the matrix is not square, or a row is no distribution to within 10⁻⁹.
    pub fn dtmc(matrix: &impl Entries) -> Result<Self, ChainError> {
        Self::new(Time::Discrete, matrix)
    }

    /// The CTMC with generator `matrix`. A diagonal entry may also be left at 0.
    ///
    /// # Errors
    ///
    /// If the matrix is not square, a rate is negative, or a diagonal entry contradicts its row.
    pub fn ctmc(matrix: &impl Entries) -> Result<Self, ChainError> {
        Self::new(Time::Continuous, matrix)
    }

    /// Starts from a distribution, given as states and their probabilities.
    ///
    /// # Errors
    ///
    /// If a state is no row of the matrix, or the probabilities are no distribution.
    pub fn with_initial(
        self,
        initial: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self, ChainError> {
        let initial: Vec<_> = initial.into_iter().collect();
        for &(state, probability) in &initial {
            if state >= self.states() {
                return Err(ChainError::InitialState { state, states: self.states() });
            }
            if !is_weight(probability) {
                return Err(ChainError::InitialProbability {
                    state: state.to_string(),
                    probability,
                });
            }
        }
        let sum = initial.iter().fold(0.0, |sum, entry| sum + entry.1);
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(ChainError::InitialSum { sum });
        }
        Ok(Self { initial, ..self })
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.starts.len() - 1
    }

    fn new(time: Time, matrix: &impl Entries) -> Result<Self, ChainError> {
        let (rows, columns) = matrix.size();
        if rows != columns || rows == 0 {
            return Err(ChainError::NotSquare { rows, columns });
        }
        let nonzero = || matrix.entries().filter(|entry| entry.2 != 0.0);
        let mut starts = vec![0; rows + 1];
        for (i, j, _) in nonzero() {
            let index = i.max(j);
            ChainError::require(
                index < rows,
                "an entry's index",
                index as f64,
                "inside the matrix",
            )?;
            starts[i + 1] += 1;
        }
        for i in 0..rows {
            starts[i + 1] += starts[i];
        }
        let mut entries = vec![(0, 0.0); starts[rows]];
        let mut next = starts.clone();
        for (i, j, value) in nonzero() {
            entries[next[i]] = (j, value);
            next[i] += 1;
        }
        let mut chain = Self { time, starts, entries, initial: vec![(0, 1.0)], largest_rate: 0.0 };
        for row in 0..rows {
            chain.largest_rate = chain.largest_rate.max(chain.check_row(row)?);
        }
        Ok(chain)
    }

    fn stored(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// The transitions of a row, which leave out the diagonal of a generator.
    fn moves(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let loops = self.time == Time::Discrete;
        self.stored(row).iter().copied().filter(move |entry| loops || entry.0 != row)
    }

    /// Checks a row and returns the sum of its transitions.
    fn check_row(&self, row: usize) -> Result<f64, ChainError> {
        if let Some((to, weight)) = self.moves(row).find(|entry| !is_weight(entry.1)) {
            return Err(ChainError::weight(self.time, row.to_string(), to.to_string(), weight));
        }
        let sum = self.moves(row).fold(0.0, |sum, entry| sum + entry.1);
        let diagonal: f64 = self.stored(row).iter().filter(|e| e.0 == row).map(|e| e.1).sum();
        let balanced = diagonal == 0.0 || (diagonal + sum).abs() <= SUM_TOLERANCE * sum;
        match self.time {
            Time::Discrete if (sum - 1.0).abs() > SUM_TOLERANCE => {
                Err(ChainError::RowSum { state: row.to_string(), sum })
            }
            Time::Continuous if !balanced => Err(ChainError::Diagonal { row, diagonal, rate: sum }),
            _ => Ok(sum),
        }
    }
}

impl Chain for MatrixChain {
    type State = usize;

    fn time(&self) -> Time {
        self.time
    }

    fn initial(&self, row: &mut Row<usize>) -> Result<(), ModelError> {
        self.initial.iter().for_each(|&(state, probability)| row.push(state, probability));
        Ok(())
    }

    fn transitions(&self, &state: &usize, row: &mut Row<usize>) -> Result<(), ModelError> {
        let valid = state < self.states();
        ChainError::require(valid, "the state", state as f64, "a row of the matrix")?;
        self.moves(state).for_each(|(to, weight)| row.push(to, weight));
        Ok(())
    }

    #[inline(always)]
    fn key(&self, &state: &usize, _: usize) -> f64 {
        state as f64
    }

    fn rate_bound(&self) -> Option<f64> {
        (self.time == Time::Continuous).then_some(self.largest_rate)
    }
}
