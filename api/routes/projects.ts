import { z } from 'zod';
import { pageQuery } from '../../core/contracts/input.ts';
import {
  newProjectSchema,
  projectForAdminSchema,
  projectPatchSchema,
  projectSchema,
} from '../../core/contracts/projects.ts';
import {
  createProject,
  deleteProject,
  getProject,
  listProjects,
  updateProject,
} from '../../services/records/projects/projects.ts';
import { viewProject } from '../../services/records/projects/repository.ts';
import { route } from '../route.ts';

export const projectRoutes = [
  route('GET /companies/:companyId/projects', {
    summary: 'List projects',
    access: 'company',
    query: pageQuery,
    response: z.array(projectForAdminSchema),
    handle: async ({ services, actor, params, query }) =>
      (await listProjects(services.db, params.companyId, query)).map((project) => viewProject(actor, project)),
  }),
  route('POST /companies/:companyId/projects', {
    summary: 'Create a project',
    access: 'company',
    body: newProjectSchema,
    status: 201,
    response: projectForAdminSchema,
    handle: ({ change, body }) => change((change) => createProject(change, body)),
  }),
  route('GET /projects/:projectId', {
    summary: 'Read a project',
    access: 'company',
    response: projectForAdminSchema,
    handle: async ({ services, actor, params }) => viewProject(actor, await getProject(services.db, params.projectId)),
  }),
  route('PATCH /projects/:projectId', {
    summary: 'Change a project',
    access: 'company',
    body: projectPatchSchema,
    response: projectForAdminSchema,
    handle: async ({ change, actor, params, body }) =>
      viewProject(actor, await change((change) => updateProject(change, params.projectId, body))),
  }),
  route('DELETE /projects/:projectId', {
    summary: 'Delete a project; its issues stay',
    access: 'company',
    response: projectSchema,
    handle: ({ change, params }) => change((change) => deleteProject(change, params.projectId)),
  }),
];
