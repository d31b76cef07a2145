//! The parameters of a likelihood: their names, bounds and linear constraints.

use vol_data::{Error, Result};

use crate::linalg::dot;

pub(crate) const MAX_PARAMETERS: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub low: f64,
    pub high: f64,
}

/// The constraint `weights · x <= limit`.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    pub name: &'static str,
    pub weights: Vec<f64>,
    pub limit: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Space {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
}

impl Space {
    /// Adds a parameter and gives its position.
    pub fn add(&mut self, name: impl Into<String>, low: f64, high: f64) -> usize {
        self.variables.push(Variable { name: name.into(), low, high });
        self.variables.len() - 1
    }

    /// Requires a weighted sum of parameters to stay at or below `limit`.
    pub fn require(&mut self, name: &'static str, terms: &[(usize, f64)], limit: f64) {
        let mut weights = vec![0.0; self.variables.len()];
        terms.iter().for_each(|(position, weight)| weights[*position] += weight);
        self.constraints.push(Constraint { name, weights, limit });
    }

    pub fn len(&self) -> usize {
        self.variables.len()
    }

    pub fn check_size(&self) -> Result<()> {
        if self.len() > MAX_PARAMETERS {
            return Err(Error::Setting(format!(
                "{} parameters exceed the limit of {MAX_PARAMETERS}; lower the orders",
                self.len()
            )));
        }
        Ok(())
    }

    /// The number of inequalities: two for each parameter, then the constraints.
    pub fn faces(&self) -> usize {
        2 * self.len() + self.constraints.len()
    }

    /// How fast `direction` approaches a face.
    #[inline]
    pub fn approach(&self, face: usize, direction: &[f64]) -> f64 {
        match face.checked_sub(2 * self.len()) {
            Some(constraint) => dot(&self.constraints[constraint].weights, direction),
            None if face.is_multiple_of(2) => -direction[face / 2],
            None => direction[face / 2],
        }
    }

    /// How far `x` is inside a face.
    #[inline]
    pub fn slack(&self, face: usize, x: &[f64]) -> f64 {
        let limit = match face.checked_sub(2 * self.len()) {
            Some(constraint) => self.constraints[constraint].limit,
            None if face.is_multiple_of(2) => -self.variables[face / 2].low,
            None => self.variables[face / 2].high,
        };
        limit - self.approach(face, x)
    }

    /// A face's outward normal.
    pub fn normal(&self, face: usize) -> Vec<f64> {
        let mut normal = vec![0.0; self.len()];
        match face.checked_sub(2 * self.len()) {
            Some(constraint) => {
                normal.iter_mut().zip(&self.constraints[constraint].weights).for_each(|(to, from)| *to = *from)
            }
            None => normal[face / 2] = if face.is_multiple_of(2) { -1.0 } else { 1.0 },
        }
        normal
    }

    /// The faces that `x` lies on.
    pub fn touched<'a>(&'a self, x: &'a [f64]) -> impl Iterator<Item = usize> + 'a {
        (0..self.faces()).filter(|face| self.slack(*face, x) < 1e-10)
    }

    /// Whether `x` touches a face other than the bounds of single variables.
    pub fn is_on_constraint(&self, x: &[f64]) -> bool {
        self.touched(x).any(|face| face >= 2 * self.len())
    }

    pub fn face_name(&self, face: usize) -> String {
        match face.checked_sub(2 * self.len()) {
            Some(constraint) => self.constraints[constraint].name.into(),
            None => self.variables[face / 2].name.clone(),
        }
    }

    pub fn contains(&self, x: &[f64]) -> bool {
        x.len() == self.len() && (0..self.faces()).all(|face| self.slack(face, x) > -1e-9)
    }

    /// Moves `x` to a point nearby that is inside, if there is one, by projecting it onto each face in turn.
    pub fn project(&self, x: &mut [f64]) {
        for _ in 0..200 {
            self.clamp(x);
            if self.contains(x) {
                return;
            }
            for Constraint { weights, limit, .. } in &self.constraints {
                let excess = (dot(weights, x) - limit).max(0.0) / dot(weights, weights);
                x.iter_mut().zip(weights).for_each(|(x, weight)| *x -= 1.5 * excess * weight);
            }
        }
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable.name.eq_ignore_ascii_case(name))
    }

    pub fn clamp(&self, x: &mut [f64]) {
        for (x, Variable { low, high, .. }) in x.iter_mut().zip(&self.variables) {
            // A step to a bound of 0 can miss it by a rounding error, which would be reported as 4e-19.
            *x = if *x < low + 1e-16 { *low } else { x.clamp(*low, *high) };
        }
    }
}
