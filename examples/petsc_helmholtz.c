/* -Laplacian(psi) + psi / Rd^2 = 1 on a DMDA. The program knows nothing of ddprec or of Python.

     mpicc examples/petsc_helmholtz.c -o helmholtz $(pkg-config --cflags --libs PETSc)
     mpiexec -n 2 ./helmholtz -python python -pc_type python -pc_python_type ddprec.petsc.PC
*/
#include <petscdmda.h>
#include <petscksp.h>

static PetscErrorCode Assemble(DM grid, PetscReal radius, Mat A)
{
  DMDALocalInfo box;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &box));
  for (PetscInt j = box.ys; j < box.ys + box.ym; j++) {
    for (PetscInt i = box.xs; i < box.xs + box.xm; i++) {
      const PetscInt di[] = {-1, 1, 0, 0}, dj[] = {0, 0, -1, 1};
      MatStencil     cells[5]  = {{.i = i, .j = j}};
      PetscScalar    values[5] = {4 + 1 / (radius * radius), -1, -1, -1, -1};
      PetscInt       count     = 1;

      for (int side = 0; side < 4; side++) {
        const PetscInt x = i + di[side], y = j + dj[side];
        if (x >= 0 && x < box.mx && y >= 0 && y < box.my) cells[count++] = (MatStencil){.i = x, .j = y};
      }
      PetscCall(MatSetValuesStencil(A, 1, cells, count, cells, values, INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DM        grid;
  Mat       A;
  Vec       b, psi, r;
  KSP       ksp;
  PetscInt  iterations;
  PetscReal load, residual;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 200, 200,
                         PETSC_DECIDE, PETSC_DECIDE, 1, 1, NULL, NULL, &grid));
  PetscCall(DMSetFromOptions(grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, &A));
  PetscCall(Assemble(grid, 50.0, A));
  PetscCall(MatCreateVecs(A, &psi, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSet(b, 1.0));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, A, A));
  PetscCall(KSPSetNormType(ksp, KSP_NORM_UNPRECONDITIONED));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, psi));

  PetscCall(MatResidual(A, b, psi, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &load));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations, |b - A x| / |b| = %.1e\n", iterations,
                        (double)(residual / load)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&psi));
  PetscCall(MatDestroy(&A));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return !(residual < 2e-8 * load);
}
